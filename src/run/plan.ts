/** A whole fit, from checked options to a model record. Synchronous, so that it can run on any thread. */

import { NmfError } from "../../lib/error.js";
import { withArena } from "../matrix/arena.js";
import { transpose } from "../matrix/layout.js";
import { type Annotations, annotate, type Label, type Matrix } from "../matrix/matrix.js";
import { requireMemory } from "../matrix/memory.js";
import { containsMatrix } from "../matrix/tree.js";
import { isAllFinite } from "../matrix/values.js";
import type { Method } from "../methods/method.js";
import { finalObjective, type Outcome, type RunHooks, type Solver, solve } from "../solve/loop.js";
import { invalidOption } from "../solve/options.js";
import { Random } from "../solve/random.js";
import { relativeError } from "../solve/residual.js";
import { withThreads } from "../solve/threads.js";
import { type EncodedLabels, encodeLabels } from "../terms/labels/labels.js";
import type { Solution } from "../terms/problem.js";
import { collectWarnings, joinWarnings, type Warnings } from "../terms/warnings.js";
import { diagnose } from "./diagnose.js";
import { type Intake, oriented, takeInTrainingData } from "./intake.js";
import { methodNamed } from "./method-named.js";
import { alignOptions } from "./named-options.js";
import { type Observed, observedOf } from "./observed.js";
import { componentsAreFeatures, type ModelRecord } from "./record.js";
import type { Request, SharedOptions } from "./request.js";

const LABEL_OPTIONS = ["labels", "batches"] as const;

type AnySolution = Solution<unknown, unknown>;

/** A fit that is ready to run. */
export interface FitPlan {
  solver: Solver<unknown, AnySolution>;
  options: SharedOptions;
  /** Of a matrix that is shared out among a communicator, only the first process gets the model. */
  conclude(outcome: Outcome<AnySolution>): ModelRecord | undefined;
}

/** What goes into the model beside the solution. */
export interface FitContext {
  method: string;
  options: SharedOptions;
  intake: Intake;
  warnings: Warnings;
  /** The names of the components, if they were given any. */
  components?: readonly string[];
  labels?: EncodedLabels;
  annotations: Annotations;
  squaredNorm: number;
  classes?: Label[];
  observed?: Observed;
}

function checkSize(X: Matrix, method: Method, options: SharedOptions): void {
  const { rows, columns } = X;
  // An empty matrix gets its own error.
  if (rows === 0 || columns === 0) return;
  const largest = method.largestRank?.(X, options) ?? Math.min(rows, columns);
  if (options.rank > largest)
    throw invalidOption("rank", `at most ${largest} for this ${rows} x ${columns} matrix`, options.rank);
  const values = method.workspace?.(X, options) ?? 4 * (rows + columns) * options.rank;
  const bytes = values * ((options.precision ?? X.precision) === "float32" ? 4 : 8);
  const purpose = `Method "${method.name}" at rank ${options.rank} on a ${rows} x ${columns} matrix`;
  requireMemory(bytes, purpose, 'Use a lower `rank`, fewer rows or columns, or `precision` "float32".');
}

/** The classes of the rows or, for a method that takes those, their batches. */
function labelsOf(X: Matrix, method: Method, options: SharedOptions): EncodedLabels | undefined {
  const name = LABEL_OPTIONS.find((option) => option in method.options.shape);
  const given = name && (options[name] ?? X.labels);
  if (given) return encodeLabels(given, X.rows);
  if (method.accepts.labels || name === "batches")
    throw invalidOption(name ?? "labels", `given for method "${method.name}", one per row`, undefined);
  return undefined;
}

function shapeOf(X: Matrix, method: Method, options: SharedOptions): { shape?: number[] } {
  const shape = "shape" in method.options.shape ? (options.shape ?? X.sampleShape) : undefined;
  if (!shape) return {};
  if (shape.reduce((product, size) => product * size) === X.columns) return { shape: [...shape] };
  throw invalidOption("shape", `sizes whose product is ${X.columns}, the number of columns`, shape);
}

/** The plain JSON part of the options. */
function storedOptions(options: SharedOptions): SharedOptions {
  const plain = Object.entries(options).filter(
    ([key, value]) => !LABEL_OPTIONS.includes(key as never) && value !== undefined && !containsMatrix(value),
  );
  return Object.fromEntries(plain) as SharedOptions;
}

export function recordFrom(outcome: Outcome<AnySolution>, error: number, context: FitContext): ModelRecord {
  const { method, options, intake, annotations, components } = context;
  if (!isAllFinite(outcome.result.W) || !isAllFinite(outcome.result.H))
    throw new NmfError(
      "NUMERICAL_FAILURE",
      "The factors overflowed. Rescale the data, weaken the penalties or use float64.",
    );
  const { W, H, details, learned, labels, clusters } =
    methodNamed(method).readOut?.(outcome.result, options) ?? outcome.result;
  const { columnNames, wavelengths, sampleShape, rowNames, sceneShape } = annotations;
  const features = { columnNames, wavelengths, sampleShape: options.shape ?? sampleShape };
  const names = components?.length === H.rows ? components : undefined;
  const areFeatures = componentsAreFeatures({ method, options, learned, H, intake });
  const record: ModelRecord = {
    method,
    options: storedOptions(options),
    W: annotate(W, { rowNames, sceneShape, columnNames: names }),
    H: annotate(H, { ...(areFeatures && features), rowNames: names }),
    details,
    learned,
    intake,
    observed: context.observed,
    labels,
    classes: clusters ? undefined : context.classes,
    history: outcome.history,
    stopReason: outcome.stopReason,
    objective: finalObjective(outcome) ?? error ** 2 * context.squaredNorm,
    relativeError: error,
    ...joinWarnings(context.warnings),
  };
  const facts = {
    labels: context.labels,
    atNoise: outcome.atNoise,
    givenComponents: (options.fixedH as Matrix | undefined)?.rows,
  };
  return { ...record, ...joinWarnings(record, diagnose(record, facts)) };
}

export function planFit(raw: Matrix, request: Request): FitPlan {
  const method = methodNamed(request.method);
  const input = oriented(raw, request.options);
  const { options: given, components } = alignOptions(request.options, input);
  checkSize(input, method, given);
  const labels = labelsOf(input, method, given);
  const shape = shapeOf(input, method, given);
  const { X, unprepared, summary, intake, prepare } = takeInTrainingData(input, method, given);
  const options: SharedOptions = { ...given, ...shape, prepare, precision: X.precision };
  const { warn, ...warnings } = collectWarnings();
  const context = {
    method: method.name,
    options,
    intake,
    warnings,
    annotations: X,
    components,
    labels,
    squaredNorm: summary.squaredSum,
    classes: labels?.classes,
    observed: options.missing && observedOf(X, summary, options.missing),
  };
  const errorOf = ({ W, H }: AnySolution): number =>
    relativeError(
      X,
      { left: W, right: transpose(H) },
      { missing: options.missing, squaredNorm: summary.squaredSum },
    );
  const graphFacts: Pick<ModelRecord, "neighborRecall"> = {};
  const noteRecall = (recall: number) => Object.assign(graphFacts, { neighborRecall: recall });
  const problem = {
    X,
    unprepared,
    summary,
    options,
    labels,
    random: new Random(options.seed),
    warn,
    noteRecall,
  };
  return {
    solver: method.plan(problem),
    options,
    conclude(outcome) {
      const { result } = outcome;
      if (isAllFinite(result.W) && isAllFinite(result.H)) method.inspect?.(result, problem);
      return { ...recordFrom(outcome, result.relativeError ?? errorOf(result), context), ...graphFacts };
    },
  };
}

/** Runs a fit in memory under its thread budget. Only `nmf` itself keeps its result out of the arena. */
export function withResources<Result>({ method, options }: Request, work: () => Result): Result {
  return withThreads(options.threads, method === "nmf" ? () => withArena(work) : work);
}

/** A plain fit on the calling thread. */
export function fitRecord(input: Matrix, request: Request, hooks: RunHooks = {}): ModelRecord {
  return withResources(request, () => {
    const { solver, options, conclude } = planFit(input, request);
    return conclude(solve(solver, options, hooks)) as ModelRecord;
  });
}
