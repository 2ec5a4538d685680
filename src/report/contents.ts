/** What a report says, and which figures suit the data. */

import { annotate, type DenseMatrix } from "../matrix/matrix.js";
import type { NmfDetails } from "../methods/nmf/finish.js";
import { type AnyModel, type Model, recordOf } from "../run/model.js";
import { contributions, labelsAreComponents } from "../run/record.js";
import { conflictingOptions } from "../solve/options.js";
import { checkedSurvey } from "../tasks/survey/file.js";
import type { Consensus, Survey } from "../tasks/survey/survey.js";
import { count, type Figure, rounded } from "./figure.js";
import { classesFigure, codesFigure } from "./figures/codes.js";
import { convergenceFigure } from "./figures/convergence.js";
import { documentsFigure } from "./figures/documents.js";
import { featureFigures } from "./figures/features.js";
import { MOST_BARS } from "./figures/panels.js";
import { imagesFigure, mapsFigure } from "./figures/pictures.js";
import { distancesFigure, supportFigure } from "./figures/pool.js";
import { codeIntervalsFigure, profilesFigure, residualsFigure } from "./figures/profiles.js";
import { channelsOf, exposuresFigure, signaturesFigure } from "./figures/signatures.js";
import { positionsInNames, spectraFigure } from "./figures/spectra.js";
import { consensusByRankFigure, consensusFigure, curvesFigure, goodnessFigure } from "./figures/survey.js";
import { timeFigure } from "./figures/time.js";
import { treeFigure } from "./figures/tree.js";
import { checkExtras, type Extras, imageOf, type ReportSettings, sceneOf, wavelengthsOf } from "./options.js";

export type ReportSource = Model | Survey | Consensus;

export interface Contents {
  title: string;
  summary?: string;
  facts: Record<string, string>;
  warnings: readonly string[];
  figures: Figure[];
  options: object;
}

function componentFigures(
  given: DenseMatrix,
  options: ReportSettings,
  extras: Extras,
  isScene = false,
): Figure[] {
  const H = annotate(given, { ...given, wavelengths: wavelengthsOf(given, options) });
  const image = imageOf(H, options);
  if (image && (options.show ?? "images") === "images") return [imagesFigure(H, image)];
  const isNamed = H.columnNames && !H.wavelengths && !isScene && !positionsInNames(H);
  const channels = channelsOf(H);
  const isProfile = (extras.hasUncertainties || extras.intervals) && H.columns <= MOST_BARS && !extras.isText;
  const show =
    options.show ?? (channels ? "signatures" : isNamed ? (isProfile ? "profiles" : "features") : "spectra");
  if (show === "features") return featureFigures(H, extras.scores, extras.isText ? "Topic" : undefined);
  if (show === "profiles") return [profilesFigure(H, extras)];
  if (show !== "signatures") return [spectraFigure(H, isScene)];
  if (channels) return [signaturesFigure(H, channels, extras)];
  throw conflictingOptions(
    ["show"],
    '`show` "signatures" needs the 96 mutation types as features, with names such as A[C>T]G.',
  );
}

function goodnessFacts({ details }: AnyModel): Record<string, string> {
  const { Q, expectedQ } = details as NmfDetails;
  return Q === undefined || !expectedQ
    ? {}
    : { "Q / expected Q": `${count(Math.round(Q))} / ${count(expectedQ)} = ${rounded(Q / expectedQ)}` };
}

function modelContents(model: AnyModel, options: ReportSettings): Contents {
  const record = recordOf(model);
  const { method, W, H, iterations, converged } = model;
  const scene = sceneOf(W, options);
  const [shares, names] = [contributions(record, W), model.componentNames];
  const { source, droppedRows, columns, weights } = record.intake;
  const { intervals, reference, texts } = options;
  checkExtras(W, H, options);
  const extras = {
    W,
    scores: record.featureScores,
    reference,
    intervals: intervals?.of === "H" ? intervals : undefined,
    hasUncertainties: weights?.includes("uncertainties"),
    isText: Boolean(record.options.text || texts),
  };
  return {
    title: `Factorization at rank ${H.rows}`,
    facts: {
      Method: method,
      Rank: `${H.rows}`,
      Samples: count(W.rows) + (droppedRows ? `, ${count(droppedRows.length)} only coded` : ""),
      Features: count(columns) + (source ? ` of ${count(source.columns)}` : ""),
      "Relative error": model.relativeError.toPrecision(4),
      ...goodnessFacts(model),
      Iterations:
        iterations === 0 ? "none" : `${count(iterations)}, ${converged ? "converged" : "the limit"}`,
    },
    warnings: model.warnings,
    figures: [
      ...componentFigures(H, options, extras, Boolean(scene)),
      ...(extras.isText ? [documentsFigure(W, H, texts)] : []),
      ...(channelsOf(H) ? exposuresFigure(W, H) : []),
      ...codeIntervalsFigure(W, H, intervals?.of === "W" ? intervals : undefined),
      ...timeFigure(W, H),
      ...residualsFigure(options.residuals),
      ...(scene ? [mapsFigure(W, scene)] : []),
      ...(model.method === "hierarchical" ? [treeFigure(model.details.tree)] : []),
      codesFigure(
        shares,
        labelsAreComponents(record) ? model.labels.map((at) => names[at as number]) : model.labels,
      ),
      ...classesFigure(shares, options.labels),
      ...convergenceFigure(model.history),
    ],
    options: model.options,
  };
}

function surveyContents(survey: Survey, options: ReportSettings): Contents {
  const { rank, table, consensus } = survey;
  const agreed = consensus.find((one) => one.rank === rank) ?? consensus[0];
  return {
    title: "Survey of ranks",
    summary: survey.reason,
    facts: {
      "Recommended rank": `${rank}`,
      "Ranks tried": `${table.length}, from ${table[0].rank} to ${table[table.length - 1].rank}`,
      Restarts: `${survey.options.restarts}`,
      Features: count(agreed.H.columns),
    },
    warnings: survey.warnings,
    figures: [
      curvesFigure(survey),
      ...goodnessFigure(survey),
      consensusFigure(agreed),
      ...consensusByRankFigure(consensus),
      ...componentFigures(agreed.H, options, {
        reference: options.reference,
        hasUncertainties: table[0].Q !== undefined,
        isText: Boolean(survey.options.text),
      }),
      supportFigure(agreed),
      ...distancesFigure(agreed),
    ],
    options: survey.options,
  };
}

function consensusContents(agreed: Consensus, options: ReportSettings): Contents {
  const contents = modelContents(agreed.model, options);
  const { Iterations: _, ...facts } = contents.facts;
  return {
    ...contents,
    title: `Consensus at rank ${agreed.rank}`,
    summary: `Stability of each component: ${agreed.stability.map((score) => score.toFixed(2)).join(", ")}.`,
    facts,
    figures: [
      ...contents.figures,
      supportFigure(agreed),
      ...distancesFigure(agreed),
      consensusFigure(agreed),
    ],
  };
}

function untitledContents(source: ReportSource, options: ReportSettings): Contents {
  const has = (field: string): boolean => Object.hasOwn(source ?? {}, field);
  if (has("table")) return surveyContents(checkedSurvey(source, "The first argument"), options);
  if (has("map")) return consensusContents(source as Consensus, options);
  return modelContents(source as AnyModel, options);
}

export function contentsOf(source: ReportSource, options: ReportSettings): Contents {
  const contents = untitledContents(source, options);
  return { ...contents, title: options.title ?? contents.title };
}
