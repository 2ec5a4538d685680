/** The record that defines a method. */
import { z } from "zod";
import { withArena } from "../matrix/arena.js";
import type { DenseMatrix, Matrix } from "../matrix/matrix.js";
import type { PreparationName } from "../matrix/prepare.js";
import { summarize, type ValueSummary } from "../matrix/values.js";
import { type LoopSettings, type Outcome, type Solver, solve } from "../solve/loop.js";
import { parseOptions, withStoredSpellings } from "../solve/options.js";
import { Random } from "../solve/random.js";
import { commonOptions } from "../terms/options.js";
import type { Fitted, Problem, SampleFacts, Solution } from "../terms/problem.js";

export interface Accepts {
  /** "densify" makes a dense copy of sparse input, after checking that it fits. */
  sparse: true | "densify";
  /** With "densify": if `missing` is "zeros", the method visits only the stored entries, and they stay sparse. */
  sparseIfMasked?: boolean;
  negative?: boolean;
  /** Whether the option `labels` must be given. */
  labels?: boolean;
  /** Whether the method copes with values whose squares overflow or vanish. Others are refused such data. */
  anyUnits?: boolean;
}

export interface Method<
  Name extends string = string,
  Schema extends z.ZodObject = z.ZodObject,
  Details = unknown,
  Learned = unknown,
> {
  readonly name: Name;
  /** One line on what it is for. */
  readonly summary: string;
  /** The one source of the options' types, validation, flags and reference. Made by `methodOptions`. */
  readonly options: Schema;
  readonly accepts: Accepts;
  /** The rank that other options imply, for a caller who gave none. */
  impliedRank?(given: Record<string, unknown>): number | undefined;
  /** Defaults that depend on other options, such as a preset's. What the caller gave wins. */
  defaults?(options: z.output<Schema>, given: Record<string, unknown>): Partial<z.input<Schema>>;
  /** For options that files of version 1 lack: the values under which the method does what it did then. */
  readonly version1Options?: Partial<z.output<Schema>>;
  /** The same where that depends on the options that the file does hold. */
  version1Defaults?(stored: Partial<z.output<Schema>>): Partial<z.output<Schema>>;
  /** Throws for options that contradict each other, before any work. */
  check?(options: z.output<Schema>): void;
  /** The loss by which ranks are compared and components are weighed. Default: the option `loss`, or Frobenius. */
  readonly loss?: "kl";
  /** The steps to use when `prepare` is not given. */
  prepare?(options: z.output<Schema>, X: Matrix): PreparationName[];
  /** Default: the shorter side of X. */
  largestRank?(X: Matrix, options: z.output<Schema>): number;
  /** How many values the fit holds beside X. Default: four of each factor. */
  workspace?(X: Matrix, options: z.output<Schema>): number;
  /** Does the set-up that restarts share, and says how to start, step and finish. */
  plan(problem: Problem<z.output<Schema>>): Solver<unknown, Solution<Details, Learned>>;
  /** Finds the clusters of the run that was kept, once all of its W is at hand. */
  readOut?(solution: Solution<Details, Learned>, options: z.output<Schema>): Solution<Details, Learned>;
  /** Looks at the one solution that is returned, and warns of faults that only this method can have. */
  inspect?(solution: Solution<Details, Learned>, problem: Problem<z.output<Schema>>): void;
  /** The codes of new samples, which arrive checked and prepared as X was. */
  encode(model: Fitted<z.output<Schema>, Details, Learned>, Y: Matrix, facts?: SampleFacts): DenseMatrix;
  /** The solution after one more batch, for a method that learns from streams. The model must stay as it is. */
  update?(model: Fitted<z.output<Schema>, Details, Learned>, Y: Matrix): Solution<Details, Learned>;
  /** Labels for new samples, in the terms of `Solution.labels`. Default: the largest entry of each code. */
  predict?(model: Fitted<z.output<Schema>, Details, Learned>, Y: Matrix, facts?: SampleFacts): Int32Array;
  /** Whether the columns of H belong to a kernel. They may then be as many as the features by chance. */
  inKernelSpace?(model: Pick<Fitted<z.output<Schema>, Details, Learned>, "options" | "learned">): boolean;
  /** Default: codes times H. */
  decode?(model: Fitted<z.output<Schema>, Details, Learned>, codes: DenseMatrix): DenseMatrix;
}

/** A method's schema: the common options and its own. */
export function methodOptions<Shape extends z.ZodRawShape>(
  shape: Shape,
): z.ZodObject<typeof commonOptions & Shape, z.core.$strict> {
  return z.strictObject({ ...commonOptions, ...shape }) as z.ZodObject<
    typeof commonOptions & Shape,
    z.core.$strict
  >;
}

/** The options with the defaults that depend on others. What the caller gave wins. */
export function resolveOptions<Schema extends z.ZodObject>(
  method: Pick<Method<string, Schema>, "name" | "options" | "impliedRank" | "defaults" | "check">,
  input: Record<string, unknown>,
): z.output<Schema> {
  const what = `method "${method.name}"`;
  const given = withStoredSpellings(method.options, {
    ...input,
    rank: input.rank === undefined ? method.impliedRank?.(input) : input.rank,
  });
  let options = parseOptions(method.options, given, what);
  const dependent = Object.entries(method.defaults?.(options, given) ?? {}).filter(
    ([key]) => given[key] === undefined,
  );
  if (dependent.length > 0)
    options = parseOptions(method.options, { ...options, ...Object.fromEntries(dependent) }, what);
  method.check?.(options);
  return options;
}

/** A fit of one method as a step of another. X must be checked, and not all zero; the caller's thread budget applies. */
export function fitWithin<Schema extends z.ZodObject, Details, Learned>(
  method: Method<string, Schema, Details, Learned>,
  X: Matrix,
  given: z.input<Schema>,
  summary: ValueSummary = summarize(X),
): Outcome<Solution<Details, Learned>> {
  const options = resolveOptions(method, given) as z.output<Schema> & LoopSettings;
  const problem = { X, summary, options, random: new Random(options.seed), warn() {} };
  return withArena(() => solve(method.plan(problem), options));
}
