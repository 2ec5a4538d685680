/** The command `report`, and the flag `--report` of the commands that make a result. */
import { extname } from "node:path";
import { Command } from "commander";
import { readList } from "../io/lists.js";
import { Reading } from "../io/reading.js";
import { treeFormatOf } from "../io/tree-file.js";
import type { Annotations, DenseMatrix } from "../matrix/matrix.js";
import type { ReportSource } from "../report/contents.js";
import { pictureFormat, writeReport } from "../report/index.js";
import {
  imageOf,
  type ReportOptions,
  type ReportSettings,
  reportOptions,
  sceneOf,
  wavelengthsOf,
} from "../report/options.js";
import { loadModel } from "../run/store.js";
import { parseOptions } from "../solve/options.js";
import { loadSurvey, SURVEY_KIND } from "../tasks/survey/file.js";
import { addFlags, collect, describeOptions, type Flags, namedFile, optionsFrom } from "./flags.js";
import { readMatrixFlag } from "./input.js";
import { note, print, usageError } from "./output.js";
import { checkOutputs, type Output } from "./results.js";

const ALL_FLAGS = describeOptions(reportOptions, ["labels", "reference", "intervals", "residuals", "texts"]);
/** The commands that fit have the flags of a scene already, for their maps. */
const OWN_FLAGS = ALL_FLAGS.filter(([name]) => !name.startsWith("scene"));

function reportOptionsFrom(flags: Flags): ReportSettings {
  return parseOptions(reportOptions, optionsFrom(flags, ALL_FLAGS), "a report");
}

function checkPageName(option: string, path: string): void {
  if (/\.html?$/i.test(path)) return;
  throw usageError(
    `\`${option}\` must end in .html, but is ${path}. For SVG and PNG, see nmfkit report --help.`,
  );
}

export function addReportFlags(command: Command): Command {
  command.optionsGroup("Report:").option("--report <report.html>", "Write a page of figures");
  return addFlags(command, OWN_FLAGS).optionsGroup("Options:");
}

/** Call it before the fit, so that a fault costs nothing. */
export function checkReport(X: Annotations & { rows: number; columns: number }, flags: Flags): void {
  if (flags.report === undefined) return;
  const options = reportOptionsFrom(flags);
  imageOf(X, options);
  sceneOf(X, options);
  wavelengthsOf(X, options);
}

/** A model does not keep the classes that came with its data, so `data` is asked for them. */
export function reportOutputs(
  flags: Flags,
  data?: () => Annotations,
  more?: (source: ReportSource) => Promise<ReportOptions>,
): Output<ReportSource>[] {
  const path = flags.report as string | undefined;
  if (path === undefined) {
    const stray = OWN_FLAGS.find(([name]) => flags[name] !== undefined);
    if (stray) throw usageError(`\`${stray[0]}\` only serves \`report\`, so give that too.`);
    return [];
  }
  checkPageName("report", path);
  const options = reportOptionsFrom(flags);
  return [
    {
      path,
      write: async (source) =>
        writeReport(source, path, { ...options, labels: data?.().labels, ...(await more?.(source)) }),
    },
  ];
}

function figureRequest(request: string) {
  const { name, path } = namedFile("figure", request);
  return { name, path, format: pictureFormat(path) };
}

async function readLabels(reference: string, file: string, { rows, rowNames }: DenseMatrix) {
  const reading = new Reading({ onNote: note }, [file]);
  try {
    const need = { option: "labels", count: rows, items: "samples", keys: rowNames } as const;
    return await readList({ name: file }, { format: "", variables: [] }, reference, need, reading);
  } finally {
    reading.close();
  }
}

async function run(file: string, flags: Flags): Promise<void> {
  const figures = ((flags.figure ?? []) as string[]).map(figureRequest);
  const beside = `${file.slice(0, file.length - extname(file).length)}.html`;
  const page = (flags.out ?? (figures.length > 0 ? undefined : beside)) as string | undefined;
  if (page !== undefined) checkPageName("out", page);
  const outputs = [...(page ? [{ path: page }] : []), ...figures];
  checkOutputs(outputs, [file]);
  const options = reportOptionsFrom(flags);
  const source = await (treeFormatOf(file) === SURVEY_KIND.format ? loadSurvey(file) : loadModel(file));
  if (typeof flags.labels === "string") {
    if (!("W" in source)) throw usageError("`labels` are compared with codes, which a survey does not have.");
    options.labels = await readLabels(flags.labels, file, source.W);
  }
  if (typeof flags.reference === "string") options.reference = await readMatrixFlag(flags.reference, []);
  const { contentsOf, writePage, writePicture } = await import("../report/write.js");
  const contents = contentsOf(source, options);
  if (page) await writePage(contents, page);
  for (const { name, path, format } of figures) await writePicture(contents, name, path, format);
  print(`Wrote ${outputs.map(({ path }) => path).join(", ")}`);
}

export function reportCommand(): Command {
  const command = new Command("report")
    .description("Draw a model or a survey as one HTML page, or save single figures")
    .argument("<file>", "A model or survey file")
    .option("-o, --out <report.html>", "The page. Default: beside the file, unless figures are asked for")
    .option(
      "--figure <name=file>",
      "One figure, such as components, as .svg or .png; may be repeated",
      collect,
    )
    .option("--reference <file>", "Known signatures, to name each component's best match")
    .option(
      "--labels <file>",
      "A known class per sample, to compare the coefficients with: FILE or FILE#COLUMN",
    );
  return addFlags(command, ALL_FLAGS).action(run);
}
