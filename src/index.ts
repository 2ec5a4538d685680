export { type ErrorCode, NmfError } from "../lib/error.js";
export { toArrow, toMlMatrix, toNdarray } from "./compat/convert.js";
export { type FcnnlsOptions, type FcnnlsResult, fcnnls, fcnnlsVector } from "./compat/fcnnls.js";
export { type NeighborGraphOptions, neighborGraph } from "./graph/build.js";
export { type KernelMatrixOptions, kernelMatrix } from "./graph/kernel-matrix.js";
export {
  type SpectralEmbedding,
  type SpectralEmbeddingOptions,
  spectralEmbedding,
} from "./graph/spectral.js";
export { type FileMatrix, type OpenOptions, openMatrix } from "./io/blocks/file-matrix.js";
export { readMatrix, type WriteOptions, writeMatrix } from "./io/index.js";
export type { ReadOptions } from "./io/options.js";
export { dense, type MatrixInput, type SparseArrays, sparse } from "./matrix/create.js";
export type { Annotations, DenseMatrix, Label, Matrix, SparseMatrix } from "./matrix/matrix.js";
export type { Precision } from "./matrix/memory.js";
export {
  type ExtremeOptions,
  extremeSolution,
  type Factorization,
  type LatentForms,
  latentForms,
} from "./methods/identifiability/forms.js";
export {
  type UniquenessOptions,
  type UniquenessReport,
  uniquenessReport,
} from "./methods/identifiability/uniqueness.js";
export { type PropagatedLabels, propagateLabels } from "./methods/labelled/propagate.js";
export type { Merge } from "./methods/merge/pairs.js";
export type { Recommendation } from "./methods/ratings/rank.js";
export type { RatingScores } from "./methods/ratings/score.js";
export type { Id } from "./methods/ratings/table.js";
export type { FitOptions, MethodDetails, MethodName, MethodOptions } from "./methods/registry.js";
export type { CleanedSamples } from "./methods/robust/clean.js";
export type { TreeNode } from "./methods/unmixing/hierarchical/tree.js";
export {
  adjustedRandIndex,
  clusteringAccuracy,
  clusteringEntropy,
  type Labeling,
  type MutualInformationOptions,
  normalizedMutualInformation,
  purity,
} from "./metrics/clustering.js";
export { type Consistency, componentConsistency } from "./metrics/consistency.js";
export { absoluteFit, dominanceShares } from "./metrics/dominance.js";
export { componentOverlap } from "./metrics/overlap.js";
export { type SparsenessOptions, sparseness } from "./metrics/sparseness.js";
export {
  abundanceRmse,
  archetypeErrors,
  type MatchedScore,
  type MatchOptions,
  meanRemovedAngle,
  spectralAngle,
} from "./metrics/spectra.js";
export { writeFigure, writeReport } from "./report/index.js";
export type { ReportOptions } from "./report/options.js";
export { fit, fitSync } from "./run/fit.js";
export type { AnyModel, AsyncUseOptions, Model, UseOptions } from "./run/model.js";
export {
  createPool,
  type Job,
  type JobLimits,
  type JobResult,
  type Pool,
  type PoolOptions,
} from "./run/pool.js";
export {
  type PredictCellsOptions,
  predictCells,
  type RecommendOptions,
  recommend,
  type ScoreRatingsOptions,
  scoreRatings,
} from "./run/ratings.js";
export {
  type GrowOptions,
  growComponents,
  type MergeOptions,
  mergeComponents,
  mergeSequence,
} from "./run/resize.js";
export { cleanSamples, filterResponses } from "./run/samples.js";
export { loadModel, saveModel } from "./run/store.js";
export { partialFit } from "./run/stream.js";
export { cutTree, growTree, mergeLeaves, splitLeaf, suggestSplit } from "./run/tree.js";
export type { RankConsensus, SurveyRow } from "./select/conclude.js";
export type { ConsensusMap } from "./select/map.js";
export type { ConsensusOptions, SurveyOptions, SurveyProgress } from "./select/options.js";
export { type Consensus, consensus, type Survey, survey } from "./select/survey.js";
export { loadSurvey, saveSurvey } from "./select/survey-file.js";
export { type KMeansOptions, type KMeansResult, kMeans } from "./solve/k-means.js";
export type { Progress, StopReason } from "./solve/loop.js";
export { type NnlsOptions, nnls } from "./solve/nnls.js";
