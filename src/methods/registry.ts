/** Every method. Listing one here gives it its types, its flags and its place in the shared tests. */

import type { z } from "zod";
import type { LoopHooks } from "../solve/loop.js";
import { invalidOption, nearest } from "../solve/options.js";
import { constrained } from "./constrained/method.js";
import { sparseParts } from "./constrained/sparse-parts/method.js";
import { adaptiveTv } from "./graph/adaptive-tv/method.js";
import { fuzzyCoding } from "./graph/fuzzy-coding.js";
import { labelConstrained } from "./graph/label-constrained.js";
import { normalizedCut } from "./graph/normalized-cut/method.js";
import { triFactor } from "./graph/normalized-cut/tri-factor.js";
import { graph } from "./graph/regularized/method.js";
import { robustDiscriminative } from "./graph/robust-discriminative/method.js";
import { subspaceClustering } from "./graph/subspace-clustering/method.js";
import { endMember } from "./identifiability/end-member.js";
import { latentBudget } from "./identifiability/latent-budget.js";
import { minVolume } from "./identifiability/min-volume.js";
import { plsa } from "./identifiability/plsa.js";
import { concept } from "./kernel/concept/method.js";
import { mercerKernel } from "./kernel/mercer/method.js";
import { symmetric } from "./kernel/symmetric/method.js";
import { fuzzyDiscriminant } from "./labelled/fuzzy-discriminant/method.js";
import { labelConstrainedGraph } from "./labelled/label-constrained-graph.js";
import { selfOrganizedGraph } from "./labelled/self-organized-graph/method.js";
import { semiSupervisedConcept } from "./labelled/semi-supervised-concept/method.js";
import { merge } from "./merge/method.js";
import type { Method } from "./method.js";
import { nmf } from "./nmf/method.js";
import { online } from "./online.js";
import { fisherDiscriminant } from "./projective/fisher/method.js";
import { hebbian, projective } from "./projective/projection.js";
import type { checkpointOptions } from "./request.js";
import { truncatedCauchy } from "./robust/truncated-cauchy.js";
import { tensor } from "./tensor/method.js";
import { conicalHull } from "./unmixing/conical-hull.js";
import { entropicArchetypal } from "./unmixing/entropic-archetypal/method.js";
import { heavyNoise } from "./unmixing/heavy-noise/method.js";
import { hierarchical } from "./unmixing/hierarchical/method.js";
import { spa } from "./unmixing/spa.js";
import { sparseArchetypal } from "./unmixing/sparse-archetypal/method.js";

const registered = [
  nmf,
  online,
  // Graphs and clustering
  graph,
  labelConstrained,
  adaptiveTv,
  normalizedCut,
  triFactor,
  robustDiscriminative,
  subspaceClustering,
  fuzzyCoding,

  // Unmixing, anchors and archetypes
  spa,
  conicalHull,
  heavyNoise,
  sparseArchetypal,
  entropicArchetypal,
  hierarchical,

  // Robust, constrained, projective and tensor
  truncatedCauchy,
  constrained,
  sparseParts,
  projective,
  hebbian,
  fisherDiscriminant,
  tensor,

  // Labels and kernels
  labelConstrainedGraph,
  fuzzyDiscriminant,
  selfOrganizedGraph,
  concept,
  semiSupervisedConcept,
  symmetric,
  mercerKernel,

  // Merging and identifiability
  merge,
  plsa,
  latentBudget,
  endMember,
  minVolume,
] as const;

type Registered = (typeof registered)[number];
type Named<Name> = Extract<Registered, { name: Name }>;

export type MethodName = Registered["name"];

/** The options of one method, as the caller gives them. */
export type MethodOptions<Name extends MethodName> = z.input<Named<Name>["options"]>;

/** What only this method returns. */
export type MethodDetails<Name extends MethodName> = Parameters<Named<Name>["encode"]>[0]["details"];

/** The options of `fit`: a union discriminated by `method`, which is "nmf" when left out. */
export type FitOptions<Name extends MethodName = MethodName> = Name extends MethodName
  ? (Name extends "nmf" ? { method?: Name } : { method: Name }) &
      Omit<MethodOptions<Name>, "rank"> & { rank: number | "auto" } & LoopHooks &
      z.input<typeof checkpointOptions>
  : never;

export const methods: readonly Method[] = registered as readonly unknown[] as readonly Method[];

export function findMethod(name: unknown = "nmf"): Method {
  const method = methods.find((candidate) => candidate.name === name);
  if (method) return method;
  const names = methods.map((candidate) => candidate.name);
  throw invalidOption(
    "method",
    `one of ${names.join(", ")} (the nearest is "${nearest(String(name), names)}")`,
    name,
  );
}
