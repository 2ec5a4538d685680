/** From the solver's last iterate to the model of `nmf`. */

import { columnNorms, columnTotals, reciprocals, scale, scaleColumns } from "../../matrix/algebra.js";
import { transpose } from "../../matrix/layout.js";
import { placeOf } from "../../matrix/split.js";
import { sumOver, type Team } from "../../matrix/team.js";
import { fallingOrder, permuteColumns } from "../../solve/components.js";
import { entryPassOver } from "../../solve/passes.js";
import { relativeError } from "../../solve/residual.js";
import type { Factors } from "../../solve/starts.js";
import type { Solution } from "../method.js";
import { solveDivergenceCodes, solveFrobeniusCodes, usesGram } from "./codes.js";
import { penaltyValue } from "./objective.js";
import { objectiveUnit, type Setting } from "./setting.js";

export type NmfDetails = Record<string, never>;

/** The problem that codes solve, for the components in their final scale and order, and X divided by `unit`. */
export interface NmfLearned {
  unit: number;
  floor: number;
  linear: Float64Array;
  ridge: Float64Array;
}

/** Solves for W if asked, and measures the objective and the error. */
function settle(
  { X, summary, objective }: Setting,
  factors: Factors,
  refit: boolean,
): { objective: number; relativeError: number } {
  const { beta, missing, floor, onW, onH } = objective;
  const facts = { missing, squaredNorm: summary.squaredSum };
  let loss: number;
  let error: number;
  if (usesGram(objective)) {
    const estimate = refit ? summary.squaredSum + solveFrobeniusCodes(X, factors, onW) : undefined;
    error = relativeError(X, factors, { ...facts, estimate });
    loss = (error ** 2 * summary.squaredSum) / 2;
  } else {
    loss = refit
      ? solveDivergenceCodes(X, factors, objective, onW)
      : entryPassOver(X, {
          factor: factors.left,
          other: factors.right,
          beta,
          missing,
          floor,
          rule: "none",
        });
    error = relativeError(X, factors, facts);
  }
  return {
    objective:
      Math.max(0, loss) +
      sumOver(placeOf(X).team, penaltyValue(onW, factors.left)) +
      penaltyValue(onH, factors.right),
    relativeError: error,
  };
}

/** Gives the components unit size in place, and returns the sizes they had. One that no sample uses becomes 0. */
function normalize({ left, right }: Factors, norm: "l2" | "l1", team: Team): Float64Array {
  const used = team.addUp(columnTotals(left));
  const sizes = (norm === "l2" ? columnNorms(right) : columnTotals(right)).map((size, at) =>
    used[at] > 0 ? size : 0,
  );
  scaleColumns(right, reciprocals(sizes), right);
  scaleColumns(left, sizes, left);
  return sizes;
}

export function finishNmf(
  setting: Setting,
  factors: Factors,
  refit: boolean,
): Solution<NmfDetails, NmfLearned> {
  const { options, unit, objective } = setting;
  const { team } = placeOf(setting.X);
  const measured = settle(setting, factors, refit);
  const norm = options.fixedH ? "none" : options.componentScale;
  const sizes = norm === "none" ? new Float64Array(options.rank).fill(1) : normalize(factors, norm, team);
  const order =
    norm === "none" ? [...sizes.keys()] : fallingOrder(team.addUp(columnTotals(factors.left, "squares")));
  if (norm !== "none") for (const factor of [factors.left, factors.right]) permuteColumns(factor, order);
  const [W, H] = [factors.left, transpose(factors.right)];
  const shrink = reciprocals(sizes);
  const { linear, ridge } = objective.onW;
  return {
    W: unit === 1 ? W : scale(W, unit, W),
    H,
    details: {},
    learned: {
      unit,
      floor: objective.floor,
      linear: Float64Array.from(order, (at) => (linear?.[at] ?? 0) * shrink[at]),
      ridge: Float64Array.from(order, (at) => (ridge?.[at] ?? 0) * shrink[at] ** 2),
    },
    objective: measured.objective * objectiveUnit(setting),
    relativeError: measured.relativeError,
  };
}
