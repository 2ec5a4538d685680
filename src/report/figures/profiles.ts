/** Source profiles, codes with their intervals, and scaled residuals. */
import type { TopLevelSpec } from "vega-lite";
import { columnTotals, rowTotals, scaleRows } from "../../matrix/algebra.js";
import { toDense } from "../../matrix/layout.js";
import { sumOf } from "../../matrix/lists.js";
import type { DenseMatrix, Matrix } from "../../matrix/matrix.js";
import { componentNames } from "../../matrix/names.js";
import { selectPerColumn } from "../../matrix/select.js";
import { summarize } from "../../matrix/values.js";
import type { Intervals } from "../../tasks/explain/bootstrap.js";
import { sharesOf } from "../../tasks/explain/ranking.js";
import {
  COLOURS,
  type Figure,
  INK,
  PLAIN_NUMBER,
  pixels,
  plainText,
  rounded,
  shownOf,
  upTo,
} from "../figure.js";
import type { Extras } from "../options.js";
import {
  barAt,
  barPanelsSpec,
  errorBarsOf,
  leadingComponents,
  leadingOf,
  MOST_BARS,
  reproducedOf,
  standingLabels,
  widthFor,
} from "./panels.js";
import { channelsOf } from "./signatures.js";

/** Of the logarithmic axis. */
const DECADES = 5;
const BAR = "#9ecae1";

export function profilesFigure(H: DenseMatrix, { W, intervals }: Extras): Figure {
  const means = W ? columnTotals(W).map((total) => total / W.rows) : new Float64Array(H.rows).fill(1);
  const amounts = scaleRows(H, means);
  const [totals, shown] = [columnTotals(amounts), leadingComponents(rowTotals(amounts))];
  const columns = upTo(Math.min(H.columns, MOST_BARS));
  const highest = intervals ? scaleRows(intervals.upper, means) : amounts;
  const top = Math.ceil(Math.log10(Math.max(summarize(highest).maximum, summarize(amounts).maximum) || 1));
  const step = widthFor(columns.length) / columns.length;
  const shareLayer = (row: number) => ({
    data: {
      values: columns.map((at) => ({
        x: (at + 0.5) * step,
        share: amounts.data[row * H.columns + at] / (totals[at] || 1),
      })),
    },
    mark: { type: "square", color: COLOURS[1], size: 22, opacity: 1 },
    encoding: {
      x: pixels("x"),
      y: {
        field: "share",
        type: "quantitative",
        title: "Share of feature",
        scale: { domain: [0, 1] },
        axis: {
          orient: "right",
          format: ".0%",
          values: [0, 0.5, 1],
          titleColor: COLOURS[1],
          labelColor: COLOURS[1],
        },
      },
    },
  });
  const panels = shown.map((row) => ({
    title: `Component ${plainText(componentNames(H)[row], 60)}${reproducedOf(row, intervals)}`,
    bars: columns.map((at) => barAt(H, row * H.columns + at, means[row], BAR, intervals)),
    layers: W ? [shareLayer(row)] : [],
  }));
  const ticks = upTo(DECADES + 1).map((at) => Number(`1e${top - DECADES + at}`));
  const y = {
    title: W ? "Mean amount" : "Weight",
    scale: { type: "log", domain: [ticks[0], ticks[DECADES]] },
    axis: { values: ticks, format: "~g", labelOverlap: false },
  };
  const labels = columns.map((at) => plainText(H.columnNames?.[at] ?? at + 1, 48));
  const meaning = W
    ? "Bars show how much of each feature a component gives the mean sample, in the units of the data. Squares show its share of that feature among all components."
    : "Each row of H.";
  return {
    name: "components",
    title: "Profiles",
    caption: `${meaning}${errorBarsOf(intervals)}${leadingOf(shown.length, H.rows)}${shownOf(columns.length, H.columns, "features")}`,
    spec: barPanelsSpec(panels, { y, floor: ticks[0], labels }),
  };
}

export function codeIntervalsFigure(W: DenseMatrix, H: DenseMatrix, intervals?: Intervals): Figure[] {
  if (!intervals) return [];
  const [sizes, rows] = [rowTotals(H), upTo(Math.min(W.rows, MOST_BARS))];
  const shown = leadingComponents(sharesOf(W, H));
  const panels = shown.map((at) => ({
    title: `${channelsOf(H) ? "Signature" : "Component"} ${plainText(componentNames(H)[at], 60)}`,
    bars: rows.map((row) => barAt(intervals.estimate, row * W.columns + at, sizes[at], BAR, intervals)),
  }));
  const y = {
    title: channelsOf(H) ? "Mutations" : "Amount",
    scale: { type: "sqrt" },
    axis: { tickCount: 4, labelExpr: PLAIN_NUMBER, labelOverlap: "greedy" },
  };
  const labels = rows.map((row) => plainText(intervals.estimate.rowNames?.[row] ?? row + 1, 40));
  return [
    {
      name: "code-intervals",
      title: channelsOf(H) ? "Exposures with intervals" : "Codes with intervals",
      caption: `What each component adds to the sum of each sample, on a square-root scale.${errorBarsOf(intervals)}${leadingOf(shown.length, H.rows)}${shownOf(rows.length, W.rows, "samples")}`,
      spec: barPanelsSpec(panels, { y, labels, height: 72 }),
    },
  ];
}

/** Noise of the stated uncertainty lies within this many of them. */
const LIMIT = 3;

export function residualsFigure(given?: Matrix): Figure[] {
  if (!given) return [];
  const residuals = toDense(given);
  const [low, first, middle, third, high] = [0.025, 0.25, 0.5, 0.75, 0.975].map((fraction) =>
    selectPerColumn(residuals, { fraction }),
  );
  const [beyond, observed] = [new Float64Array(residuals.columns), columnTotals(residuals, "observed")];
  for (const [at, value] of residuals.data.entries())
    if (Math.abs(value) > LIMIT) beyond[at % residuals.columns]++;
  const shown = leadingComponents(
    beyond.map((number, at) => (observed[at] > 0 ? number + 1 : 0)),
    MOST_BARS,
  );
  const width = widthFor(shown.length);
  const [step, height] = [width / shown.length, 200];
  const values = shown.map((at, place) => {
    const edges = { x: (place + 0.18) * step, centre: (place + 0.5) * step, x2: (place + 0.82) * step };
    return { ...edges, low: low[at], first: first[at], middle: middle[at], third: third[at], high: high[at] };
  });
  const y = (field: string) => ({
    field,
    type: "quantitative",
    title: "Scaled residual",
    axis: { tickCount: 6 },
  });
  const across = { x: pixels("x"), x2: { field: "x2" } };
  const limits = [-LIMIT, LIMIT].map((limit) => ({ x: 0, x2: width, limit }));
  const layer = [
    {
      data: { values: limits },
      mark: { type: "rule", color: COLOURS[1], strokeDash: [4, 3] },
      encoding: { ...across, y: y("limit") },
    },
    {
      mark: { type: "rule", color: INK },
      encoding: { x: pixels("centre"), y: y("low"), y2: { field: "high" } },
    },
    { mark: { type: "rect", color: BAR }, encoding: { ...across, y: y("first"), y2: { field: "third" } } },
    { mark: { type: "rule", color: INK }, encoding: { ...across, y: y("middle") } },
    standingLabels(
      shown.map((at) => plainText(given.columnNames?.[at] ?? at + 1, 48)),
      width,
      height,
    ),
  ];
  const worst =
    shown.length < given.columns ? ` The ${shown.length} features with the most of those are shown.` : "";
  return [
    {
      name: "residuals",
      title: "Scaled residuals",
      caption: `X − WH over the uncertainty, by feature. Boxes hold half of the samples, and lines 95%. Of all entries, ${rounded((100 * sumOf(beyond)) / sumOf(observed))}% lie beyond ±${LIMIT} (dashed), where noise alone would put 0.3%.${worst}`,
      spec: { width, height, data: { values }, layer } as unknown as TopLevelSpec,
    },
  ];
}
