/** A fitted model as plain data, which a worker can return and a file can hold, and what can be done with it. */

import type { DenseMatrix, Label } from "../matrix/matrix.js";
import { massesOf } from "../solve/components.js";
import type { StopReason } from "../solve/loop.js";
import { betaOf } from "../terms/options.js";
import type { Fitted } from "../terms/problem.js";
import type { WarningCode } from "../terms/warnings.js";
import type { Intake } from "./intake.js";
import { methodNamed } from "./method-named.js";
import type { Observed } from "./observed.js";
import type { SharedOptions } from "./request.js";

export interface ModelRecord extends Fitted<SharedOptions, unknown, unknown> {
  readonly method: string;
  readonly intake: Intake;
  /** Present if the fit had `missing`. */
  readonly observed?: Observed;
  /** Present if the fit had `scoreFeatures`. */
  readonly featureScores?: DenseMatrix;
  /** Present if the neighbour graph was approximate. */
  readonly neighborRecall?: number;
  readonly labels?: Int32Array;
  /** If present, labels are positions in this list. */
  readonly classes?: Label[];
  readonly history: number[];
  readonly stopReason: StopReason;
  readonly objective: number;
  readonly relativeError: number;
  readonly warnings: string[];
  readonly warningCodes: WarningCode[];
}

/** Positions as the caller's own label values. */
export function nameLabels({ classes }: ModelRecord, positions: Int32Array): Label[] {
  return Array.from(positions, (position) => classes?.[position] ?? position);
}

/** Whether H has a column for each feature of the data. */
export function componentsAreFeatures(
  record: Pick<ModelRecord, "method" | "options" | "learned" | "H" | "intake">,
): boolean {
  return record.H.columns === record.intake.columns && !methodNamed(record.method).inKernelSpace?.(record);
}

export function betaOfModel({ method, options }: Pick<ModelRecord, "method" | "options">): number {
  return betaOf((methodNamed(method).loss ?? options.loss ?? 2) as number) ?? 2;
}

/** Whether the loss is one of counts or powers, under which a sample is the sum of its components' masses. */
export function hasCountLoss(record: Pick<ModelRecord, "method" | "options">): boolean {
  return betaOfModel(record) < 2;
}

/** Codes in the terms that labels and shares go by: under a count loss, the mass that each component adds. */
export function contributions(
  record: Pick<ModelRecord, "method" | "options" | "H">,
  codes: DenseMatrix,
): DenseMatrix {
  return hasCountLoss(record) ? massesOf(codes, record.H) : codes;
}

/** Whether a label is the position of a component, rather than a class or a cluster of k-means. */
export function labelsAreComponents({ classes, details, learned, method }: ModelRecord): boolean {
  const hasCentres = [details, learned].some((tree) =>
    ["centers", "centres", "gallery"].some((key) => (tree as Record<string, unknown>)?.[key]),
  );
  return !classes && (!hasCentres || method === "subspace-clustering");
}
