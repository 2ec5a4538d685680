/** The flags and outputs that explain a model, which `fit`, `consensus` and `explain` share. */
import type { Command } from "commander";
import { z } from "zod";
import type { DenseMatrix, Label, Matrix } from "../matrix/matrix.js";
import { positionsByName } from "../matrix/names.js";
import { checkShape } from "../matrix/values.js";
import type { ReportSource } from "../report/contents.js";
import type { ReportOptions } from "../report/options.js";
import type { Model } from "../run/model.js";
import { parseOptions } from "../solve/options.js";
import {
  type BootstrapOptions,
  bootstrap,
  bootstrapOptions,
  type Intervals,
} from "../tasks/explain/bootstrap.js";
import {
  alignedReference,
  type Explanation,
  explain,
  explainOptions,
  residuals,
  type trainingWeightOptions,
} from "../tasks/explain/explain.js";
import { selectionGiven } from "../terms/selection.js";
import { errorRows, intervalRows, summaryRows, topFeatureRows, topSampleRows } from "./explanation-tables.js";
import { addFlags, describeOptions, type Flags, optionsFrom } from "./flags.js";
import { readMatrixOptions } from "./input.js";
import { withTransposeStep } from "./orientation.js";
import { usageError } from "./output.js";
import { matrixOutput, type Output, tableOutput } from "./results.js";
import type { Training } from "./training.js";

const flagOptions = z.strictObject({
  ...explainOptions.pick({ top: true, reference: true }).shape,
  bootstrap: bootstrapOptions.shape.resamples
    .unwrap()
    .optional()
    .describe("Find intervals from this many resamples. With --out-intervals, the default is 100."),
  intervalsOf: bootstrapOptions.shape.of,
  intervalLevel: bootstrapOptions.shape.level,
});
const FLAGS = describeOptions(flagOptions);
const NEED_DATA = ["outSampleErrors", "outFeatureErrors", "outResiduals", "outIntervals", "bootstrap"];

export function addExplainFlags(command: Command): Command {
  command
    .optionsGroup("Explanations, as .csv or .tsv:")
    .option("--out-top-features <file>", "Each component's top features, by weight and by distinctiveness")
    .option("--out-top-samples <file>", "Each component's top samples")
    .option("--out-summary <file>", "Each component's share of the fit, and its best match in --reference")
    .option("--out-sample-errors <file>", "The error of each sample")
    .option("--out-feature-errors <file>", "The error of each feature")
    .option("--out-residuals <file>", "X - W H, divided by --uncertainties if there are any")
    .option("--out-intervals <file>", "Bootstrap intervals for H or W");
  return addFlags(command, FLAGS).optionsGroup("Options:");
}

/** The data of a fit as it was read, and the options that hold its weights. */
export type TrainingData = Pick<Training, "X" | "options" | "texts">;

/** Explains one model, and computes each result once. */
export class Explainer {
  #explanation?: Explanation;
  #intervals?: Promise<Intervals>;

  private constructor(
    private readonly flags: Flags,
    private readonly settings: z.output<typeof flagOptions>,
    /** The files that were read. */
    readonly paths: string[],
    private readonly data: () => TrainingData | undefined,
    private readonly withErrors: boolean,
  ) {}

  /** `data` is not called before the data has been read. `withErrors` adds those of samples and features unasked. */
  static async of(
    flags: Flags,
    data: () => TrainingData | undefined,
    withErrors = false,
  ): Promise<Explainer> {
    const paths: string[] = [];
    const given = await readMatrixOptions(flagOptions, optionsFrom(flags, FLAGS), paths);
    const errors = Boolean(withErrors || flags.outSampleErrors || flags.outFeatureErrors);
    return new Explainer(flags, parseOptions(flagOptions, given, "the command"), paths, data, errors);
  }

  /** Refuses before the fit what would fail after it. */
  check(method: string): void {
    const { X, options = {} } = this.data() ?? {};
    const needy = NEED_DATA.find((name) => this.flags[name] !== undefined);
    if (needy && (!X || X.format === "file"))
      throw usageError(
        `\`${needy}\` needs the data of the fit in memory. Give its file, without \`memoryLimit\` or \`mpi\`.`,
      );
    if (this.#wantsIntervals() && method !== "nmf")
      throw usageError('Bootstrap intervals need `method` "nmf".');
    // A fit that drops features needs only those that remain in the reference.
    const selects = options.preset === "single-cell" || selectionGiven(options).length > 0;
    if (this.settings.reference && X && !selects) alignedReference(this.settings.reference, X);
  }

  explanation(model: Model): Explanation {
    const { top, reference } = this.settings;
    const own = this.withErrors ? this.#training(model) : undefined;
    this.#explanation ??= explain(own?.upright ?? model, { top, reference, X: own?.X, ...own?.weights });
    return this.#explanation;
  }

  /** Undefined unless a flag asks for them. */
  intervals(model: Model): Promise<Intervals> | undefined {
    if (!this.#wantsIntervals()) return undefined;
    const { bootstrap: resamples, intervalsOf: of, intervalLevel: level } = this.settings;
    const { upright, X, weights, run } = this.#training(model);
    this.#intervals ??= bootstrap(upright, X, { of, resamples, level, ...weights, ...run });
    return this.#intervals;
  }

  outputs(): Output<Model>[] {
    const { flags } = this;
    const table = (path: unknown, rowsOf: (explanation: Explanation, model: Model) => Label[][]) =>
      tableOutput<Model>(path, (model) => rowsOf(this.explanation(model), model));
    return [
      ...table(flags.outTopFeatures, topFeatureRows),
      ...table(flags.outTopSamples, (explanation, model) => topSampleRows(explanation, this.#texts(model))),
      ...table(flags.outSummary, summaryRows),
      ...table(flags.outSampleErrors, ({ sampleErrors }) => errorRows("sample", sampleErrors)),
      ...table(flags.outFeatureErrors, ({ featureErrors }) => errorRows("feature", featureErrors)),
      ...matrixOutput<Model>(flags.outResiduals, (model) => this.#residuals(model)),
      ...tableOutput<Model>(flags.outIntervals, async (model) =>
        intervalRows((await this.intervals(model)) as Intervals),
      ),
    ];
  }

  async json(model: Model): Promise<object> {
    const found = await this.intervals(model);
    const intervals = found && {
      ...found,
      estimate: undefined,
      lower: found.lower.toArray(),
      upper: found.upper.toArray(),
    };
    return { explanation: this.explanation(model), intervals };
  }

  /** What a report can show beyond the result itself. */
  readonly forReport = async (source: ReportSource): Promise<ReportOptions> => {
    const { reference } = this.settings;
    if ("table" in source) return { reference };
    const model = "model" in source ? source.model : source;
    const scaled = this.data()?.options.uncertainties ? this.#residuals(model) : undefined;
    return {
      reference,
      intervals: await this.intervals(model),
      residuals: scaled,
      texts: this.#texts(model),
    };
  };

  #wantsIntervals(): boolean {
    return Boolean(this.settings.bootstrap || this.flags.outIntervals);
  }

  /** X was transposed as it was read, if at all, so the model goes without that step. */
  #training(model: Model) {
    const { X, options } = this.data() as TrainingData;
    const { sampleWeights, entryWeights, uncertainties, seed, threads } = options;
    return {
      upright: withTransposeStep(model, false),
      X: X as Matrix,
      weights: { sampleWeights, entryWeights, uncertainties } as z.input<typeof trainingWeightOptions>,
      run: { seed, threads } as BootstrapOptions,
    };
  }

  #residuals(model: Model): DenseMatrix {
    const { upright, X, weights } = this.#training(model);
    return residuals(upright, X, weights);
  }

  /** In the order of the model's samples. */
  #texts({ W }: Model): readonly string[] | undefined {
    const { X, texts } = this.data() ?? {};
    if (!texts) return undefined;
    checkShape(X as Matrix, "X", W.rows, undefined, "the texts that the model was fitted to");
    return (
      positionsByName(X?.rowNames, W.rowNames, ["X", "the model", "rows"])?.map((at) => texts[at]) ?? texts
    );
  }
}
