/** What `transform` and `predict` can be told of new samples: their holes, their weights and their batches. */
import { z } from "zod";
import { NmfError } from "../../lib/error.js";
import { multiply } from "../matrix/algebra.js";
import { copy, inPrecision, selectColumns, toDense, toSparse, transpose } from "../matrix/layout.js";
import { positionsWhere } from "../matrix/lists.js";
import { annotate, annotationsOf, type DenseMatrix, type Matrix, withValues } from "../matrix/matrix.js";
import { summarize } from "../matrix/values.js";
import { codesFor } from "../solve/codes.js";
import { modelFloor } from "../solve/loss.js";
import { conflictingOptions, matrixOption } from "../solve/options.js";
import { encodeLabels } from "../terms/labels/labels.js";
import { batchesOption, missingOption } from "../terms/options.js";
import type { SampleFacts } from "../terms/problem.js";
import { collectWarnings, unlessStrict, type Warnings } from "../terms/warnings.js";
import {
  checkWeightOptions,
  type WeightOptions,
  type Weights,
  weightOptions,
  weightsGiven,
  weightsOf,
} from "../terms/weights.js";
import { absentFrom, inModelColumns, oriented, takeInNewSamples } from "./intake.js";
import { methodNamed } from "./method-named.js";
import { alignOptions, turnedOptions } from "./named-options.js";
import { componentsAreFeatures, hasCountLoss, type ModelRecord } from "./record.js";

export const sampleOptions = z.strictObject({
  absentColumns: z
    .enum(["ignore", "zero"])
    .optional()
    .describe(
      "Columns of the model that the new data lacks are left out of the loss, or taken as 0. Default: they are an error.",
    ),
  missing: missingOption,
  ...weightOptions,
  entryWeights: z
    .union([z.literal("none"), matrixOption("entryWeights")])
    .optional()
    .describe("A weight from 0 up for each entry; none counts all alike, although the fit did not."),
  batches: batchesOption,
});

export type SampleOptions = z.output<typeof sampleOptions>;

/**
 * Codes that ignore the entry weights of the fit are not the model's. Programs that use `constrained` rely on getting
 * them, so it only warns.
 */
export function checkSampleOptions({ method, intake, options }: ModelRecord, given: SampleOptions): Warnings {
  const { shape } = methodNamed(method).options;
  const stray = [...weightsGiven(given), ...(given.batches ? ["batches"] : [])].find(
    (name) => !((name === "uncertainties" ? "entryWeights" : name) in shape),
  );
  if (stray)
    throw new NmfError(
      "UNKNOWN_OPTION",
      `A model of method "${method}" takes no \`${stray}\`. Leave it out.`,
      { option: stray },
    );
  checkWeightOptions({ ...options, ...(given as WeightOptions) });
  const { warn, ...found } = collectWarnings();
  const fitted = intake.weights?.find((name) => name === "entryWeights" || name === "uncertainties");
  if (!fitted || given.entryWeights || given.uncertainties) return found;
  const message = `The model was fitted with \`${fitted}\`, and these samples have none. Give theirs, or set \`entryWeights\` to "none" to count all entries alike.`;
  if (method !== "constrained") throw new NmfError("INVALID_OPTION", message, { option: fitted });
  warn("WEIGHTS_ABSENT", message);
  return unlessStrict(found, options.strict);
}

/** The weights in the rows of the new samples and the columns of the model. Feature weights default to the fit's. */
function weightsFor(
  { method, intake, options }: ModelRecord,
  input: Matrix,
  Y: Matrix,
  given: SampleOptions,
): Weights {
  const { sampleWeights, featureWeights, uncertainties } = given;
  const entryWeights = given.entryWeights === "none" ? undefined : given.entryWeights;
  const named = weightsGiven(given).length > 0 ? oriented(input, options) : Y;
  const ofInput = { sampleWeights, entryWeights, uncertainties };
  const turned = turnedOptions(ofInput, input, method, options.prepare?.[0] === "transpose");
  const aligned = alignOptions({ ...options, ...ofInput, ...turned }, named).options as WeightOptions;
  const ofModel = alignOptions({ ...options, featureWeights }, intake).options as WeightOptions;
  const sized = { sampleWeights: aligned.sampleWeights, featureWeights: ofModel.featureWeights };
  const { entries } = weightsOf(
    options.missing === "zeros" && named.format === "dense" ? toSparse(named) : named,
    { entryWeights: aligned.entryWeights, uncertainties: aligned.uncertainties, missing: options.missing },
  );
  const { samples, features = intake.featureWeights } = weightsOf(Y, sized);
  const ordered =
    entries && inModelColumns(annotate(entries, { columnNames: named.columnNames }), intake, "The weights");
  return { samples, features, entries: ordered && inPrecision(ordered, Y.precision) };
}

/** New samples as a method's `encode` takes them. */
export interface Coding {
  record: ModelRecord;
  Y: Matrix;
  facts: SampleFacts;
}

export function takeInSamples(fitted: ModelRecord, input: Matrix, given: SampleOptions = {}): Coding {
  const record = {
    ...fitted,
    options: { ...fitted.options, missing: given.missing ?? fitted.options.missing },
  };
  const widens = given.absentColumns ? true : undefined;
  const Y = takeInNewSamples(input, methodNamed(record.method), record.options, record.intake, widens);
  const batches = given.batches && encodeLabels(given.batches, Y.rows);
  return { record, Y, facts: { weights: weightsFor(record, input, Y, given), batches } };
}

function withoutColumns({ record, Y, facts }: Coding, absent: readonly number[]): Coding {
  const lacking = new Set(absent);
  const present = positionsWhere(Y.columns, (at) => !lacking.has(at));
  const { features, entries } = facts.weights ?? {};
  return {
    record,
    Y: selectColumns(Y, present),
    facts: {
      columns: present,
      weights: {
        features: features?.filter((_, at) => !lacking.has(at)),
        entries: entries && selectColumns(entries, present),
      },
    },
  };
}

/** Dense, with NaN for every entry that is not known. */
function withHoles({ record, Y }: Coding, absent: readonly number[]): DenseMatrix {
  const holed =
    Y.format === "dense" ? copy(Y) : toDense(Y, record.options.missing === "zeros" ? Number.NaN : 0);
  for (let row = 0; row < Y.rows; row++)
    for (const column of absent) holed.data[row * Y.columns + column] = Number.NaN;
  return holed;
}

/** For a method that needs every entry: the holes get the values of the codes that best fit the other entries. */
function completed(record: ModelRecord, holed: DenseMatrix): DenseMatrix {
  const { H, method } = record;
  if (!componentsAreFeatures(record) || methodNamed(method).decode) {
    const message = `The components of method "${method}" are not features, so it needs every entry. Fill them in, or set \`absentColumns\` to "zero".`;
    throw new NmfError("UNSUPPORTED_INPUT", message);
  }
  const floor = modelFloor(summarize(holed).maximum || 1, H.precision);
  const loss = { beta: hasCountLoss(record) ? 1 : 2, missing: "nan", floor } as const;
  const model = multiply(codesFor(holed, transpose(H), loss, {}), H).data;
  return withValues(
    holed,
    holed.data.map((value, at) => (Number.isNaN(value) ? Math.max(0, model[at]) : value)),
  );
}

/** The columns that are added have no weights, so their zeros would not count. */
function requireNoWeightedZeros(given: SampleOptions): void {
  const name = (["entryWeights", "uncertainties"] as const).find((one) => typeof given[one] === "object");
  if (!name || given.absentColumns !== "zero") return;
  const message = `\`${name}\` has no values for the columns that \`absentColumns\` takes as 0. Add those columns to both matrices, or set \`absentColumns\` to "ignore".`;
  throw conflictingOptions(["absentColumns", name], message);
}

/** `takeInSamples`, with holes and ignored columns in the form that the method can code. */
export function codingOf(fitted: ModelRecord, input: Matrix, given: SampleOptions = {}): Coding {
  const coding = takeInSamples(fitted, input, given);
  const { record, Y } = coding;
  const { prepare, missing } = record.options;
  const columnNames = prepare?.[0] === "transpose" ? input.rowNames : input.columnNames;
  const lacking = given.absentColumns ? absentFrom({ columnNames }, record.intake) : [];
  if (lacking.length > 0 && missing !== "zeros") requireNoWeightedZeros(given);
  const absent = given.absentColumns === "ignore" ? lacking : [];
  if (record.method === "nmf") return absent.length > 0 ? withoutColumns(coding, absent) : coding;
  const masks = "missing" in methodNamed(record.method).options.shape;
  if (masks ? absent.length === 0 || missing === "zeros" : absent.length === 0 && !missing) return coding;
  const holed = withHoles(coding, absent);
  return {
    facts: coding.facts,
    record: masks ? { ...record, options: { ...record.options, missing: "nan" } } : fitted,
    Y: annotate(masks ? holed : completed(record, holed), annotationsOf(Y)),
  };
}
