/** What a report says, and which figures suit the data. */
import { annotate, type DenseMatrix } from "../matrix/matrix.js";
import { type AnyModel, recordOf } from "../run/model.js";
import { count, type Figure } from "./figure.js";
import { classesFigure, codesFigure } from "./figures/codes.js";
import { convergenceFigure } from "./figures/convergence.js";
import { featureFigures } from "./figures/features.js";
import { imagesFigure, mapsFigure } from "./figures/pictures.js";
import { positionsInNames, spectraFigure } from "./figures/spectra.js";
import { treeFigure } from "./figures/tree.js";
import { imageOf, type ReportOptions, sceneOf, wavelengthsOf } from "./options.js";

export interface Contents {
  title: string;
  summary?: string;
  facts: Record<string, string>;
  warnings: readonly string[];
  figures: Figure[];
  options: object;
}

function componentFigures(given: DenseMatrix, options: ReportOptions, isScene: boolean): Figure[] {
  const H = annotate(given, { ...given, wavelengths: wavelengthsOf(given, options) });
  const image = imageOf(H, options);
  if (image && (options.show ?? "images") === "images") return [imagesFigure(H, image)];
  const isNamed = H.columnNames && !H.wavelengths && !isScene && !positionsInNames(H);
  const show = options.show ?? (isNamed ? "features" : "spectra");
  return show === "features" ? featureFigures(H) : [spectraFigure(H, isScene)];
}

export function modelContents(model: AnyModel, options: ReportOptions): Contents {
  const { intake } = recordOf(model);
  const { method, W, H, iterations, converged } = model;
  const scene = sceneOf(W, options);
  return {
    title: `Factorization at rank ${H.rows}`,
    facts: {
      Method: method,
      Rank: `${H.rows}`,
      Samples: count(W.rows),
      Features: count(intake.columns),
      "Relative error": model.relativeError.toPrecision(4),
      Iterations:
        iterations === 0 ? "none" : `${count(iterations)}, ${converged ? "converged" : "the limit"}`,
    },
    warnings: model.warnings,
    figures: [
      ...componentFigures(H, options, Boolean(scene)),
      ...(scene ? [mapsFigure(W, scene)] : []),
      ...(model.method === "hierarchical" ? [treeFigure(model.details.tree)] : []),
      codesFigure(W, model.labels),
      ...classesFigure(W, options.labels),
      ...convergenceFigure(model.history),
    ],
    options: model.options,
  };
}
