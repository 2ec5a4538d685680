/** Finds the labels and names that the options point to: in the file itself, or in a side file. */
import { existsSync } from "node:fs";
import { describe } from "../matrix/describe.js";
import { type Dataset, describeVariable, findVariable, type List, type Variable } from "./dataset.js";
import { openDataset } from "./detect.js";
import { ambiguous, listSome, type Named, unsuitable } from "./errors.js";
import { product } from "./numbers.js";
import type { Reading } from "./reading.js";
import { type Need, readSideTable } from "./table/side-table.js";

function listOf(file: Named, variable: Variable, need: Need): List | Promise<List> {
  if (
    variable.list &&
    (variable.holds !== "numbers" || product(variable.shape ?? [need.count]) === need.count)
  )
    return variable.list();
  const message = `${describeVariable(variable)} does not list one value for each of the ${need.count} ${need.items}. Check \`${need.option}\` and \`transpose\`.`;
  throw unsuitable(file, need.option, message);
}

function onlyFitting(file: Named, { variables }: Dataset, need: Need): Variable {
  const fits = ({ list, shape, text }: Variable) =>
    text || (list && (!shape || product(shape) === need.count || shape[0] === need.count));
  const fitting = variables.length === 1 ? variables : variables.filter(fits);
  if (fitting.length === 1) return fitting[0];
  const choices = listSome((fitting.length > 0 ? fitting : variables).map(describeVariable));
  throw ambiguous(file, `it holds ${choices}. Set \`${need.option}\` to "${file.name}#NAME".`);
}

async function fromSideFile(
  path: string,
  name: string | undefined,
  need: Need,
  reading: Reading,
): Promise<List> {
  const file = { name: path };
  const dataset = await openDataset(path, reading.aside());
  const table =
    dataset.variables.find((variable) => variable.text && variable.name === name) ?? dataset.variables[0];
  if (table?.text)
    return readSideTable(await table.text(), need, table.name === name ? undefined : name, reading);
  const lists = { ...dataset, variables: dataset.lists ?? dataset.variables };
  const variable =
    name === undefined ? onlyFitting(file, lists, need) : findVariable(file, lists, name, need.option);
  return listOf(file, variable, need);
}

async function find(
  file: Named,
  dataset: Dataset,
  reference: string,
  need: Need,
  reading: Reading,
): Promise<List> {
  const column = dataset.columns?.get(reference);
  if (column) return column;
  const own = [...(dataset.lists ?? []), ...dataset.variables];
  const variable = [reference, `obs/${reference}`, `var/${reference}`]
    .filter((name) => name === reference || name.startsWith("var/") === (need.option === "columnNames"))
    .map((name) => own.find((candidate) => candidate.name === name))
    .find(Boolean);
  if (variable) return listOf(file, variable, need);
  if (existsSync(reference)) return fromSideFile(reference, undefined, need, reading);
  const [, path, name] = /^(.+?)#([^#]+)$/.exec(reference) ?? [];
  if (path && existsSync(path)) return fromSideFile(path, name, need, reading);
  const known = listSome(
    own.filter(({ name, list }) => name && list).map(({ name }) => name),
    20,
  );
  const message = `\`${need.option}\` is ${describe(reference)}, which is neither a column, a variable nor a file. ${known ? `It holds ${known}.` : "Check the spelling."}`;
  throw unsuitable(file, need.option, message);
}

export async function readList(
  file: Named,
  dataset: Dataset,
  reference: string,
  need: Need,
  reading: Reading,
): Promise<List> {
  const list = await find(file, dataset, reference, need, reading);
  if (list.length === need.count) return list;
  const remedy =
    need.option === "labels"
      ? "Check it, and `transpose`."
      : "`rowNames` and `columnNames` describe the file as it is stored.";
  const message = `\`${need.option}\` (${reference}) lists ${list.length} values, but there are ${need.count} ${need.items}. ${remedy}`;
  throw unsuitable(file, need.option, message);
}
