/** Mutational signatures in the 96-channel plot, and each sample's exposure to them. */
import type { TopLevelSpec } from "vega-lite";
import { reciprocals, rowTotals } from "../../matrix/algebra.js";
import { sumOf } from "../../matrix/lists.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import { mutationType } from "../../matrix/mutation-types.js";
import { componentNames } from "../../matrix/names.js";
import { fallingOrder, massesOf } from "../../solve/components.js";
import { bestMatches } from "../../tasks/explain/explain.js";
import { sharesOf } from "../../tasks/explain/ranking.js";
import { type Figure, type Layer, paletteFor, pixels, plainText, textLayer, upTo, WIDTH } from "../figure.js";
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

/** In the colours that the field uses. */
const SUBSTITUTIONS = {
  "C>A": "#03bcee",
  "C>G": "#010101",
  "C>T": "#e32926",
  "T>A": "#cac9c9",
  "T>C": "#a1ce63",
  "T>G": "#ebc6c4",
};
const CHANNELS = Object.entries(SUBSTITUTIONS).flatMap(([change, color]) =>
  [..."ACGT"].flatMap((before) =>
    [..."ACGT"].map((after) => ({
      type: `${before}[${change}]${after}`,
      context: before + change[0] + after,
      color,
    })),
  ),
);

/** The column of each channel, if the features are the 96 mutation types. */
export function channelsOf({ columnNames }: DenseMatrix): number[] | undefined {
  if (columnNames?.length !== CHANNELS.length) return undefined;
  const types = columnNames.map(mutationType);
  const columns = CHANNELS.map(({ type }) => types.indexOf(type));
  return columns.includes(-1) ? undefined : columns;
}

function substitutionBands(): object[] {
  const size = WIDTH / 6;
  const values = Object.entries(SUBSTITUTIONS).map(([text, color], at) => {
    return { x: at * size + 1, x2: (at + 1) * size - 1, y: -15, y2: -3, text, color };
  });
  const corners = { x: pixels("x"), x2: { field: "x2" }, y: pixels("y"), y2: { field: "y2" } };
  const labels = values.map(({ x, text }) => ({ x: x + size / 2, y: -8.5, text }));
  const style = { fontSize: 9, fontWeight: "bold" };
  return [
    {
      data: { values },
      mark: "rect",
      encoding: { ...corners, color: { field: "color", type: "nominal", scale: null } },
    },
    textLayer(labels.slice(0, 3), { ...style, color: "white" }),
    textLayer(labels.slice(3), style),
  ];
}

function shownSignatures(H: DenseMatrix, W?: DenseMatrix): number[] {
  return leadingComponents(W ? sharesOf(W, H) : upTo(H.rows).fill(1));
}

export function signaturesFigure(
  H: DenseMatrix,
  channels: number[],
  { W, reference, intervals }: Extras,
): Figure {
  const [shown, names, scales] = [shownSignatures(H, W), componentNames(H), reciprocals(rowTotals(H))];
  const matches = reference && bestMatches(H, reference);
  const panels = shown.map((row) => {
    const match = matches?.[row].name === names[row] ? undefined : matches?.[row];
    const likeness = match
      ? `, most like ${plainText(match.name, 40)} (cosine ${match.cosine.toFixed(2)})`
      : "";
    return {
      title: `Signature ${plainText(names[row], 60)}${likeness}${reproducedOf(row, intervals)}`,
      bars: channels.map((column, at) =>
        barAt(H, row * H.columns + column, scales[row], CHANNELS[at].color, intervals),
      ),
      layers: substitutionBands(),
    };
  });
  const style = {
    y: { title: "Mutations", axis: { format: ".3~%", tickCount: 3 } },
    labels: CHANNELS.map(({ context }) => context),
    labelStyle: { font: "DejaVu Sans Mono, Liberation Mono, Menlo, monospace" },
  };
  return {
    name: "components",
    title: "Mutational signatures",
    caption: `The share of each signature's mutations in the 96 channels: the substitution, and the bases on either side.${errorBarsOf(intervals)}${leadingOf(shown.length, H.rows)}`,
    spec: barPanelsSpec(panels, style),
  };
}

/** Samples in the order of their totals, the largest first. */
export function exposuresFigure(W: DenseMatrix, H: DenseMatrix): Figure[] {
  if (W.rows > MOST_BARS) return [];
  const [masses, shown, width] = [massesOf(W, H), shownSignatures(H, W), widthFor(W.rows) - 60];
  const [totals, step] = [rowTotals(masses), width / W.rows];
  const order = [...fallingOrder(totals)];
  const panel = (title: string, format: string, scaleOf: (row: number) => number, labels: Layer[]) => {
    const values = order.flatMap((row, place) => {
      const sizes = shown.map((component) => masses.data[row * W.columns + component] * scaleOf(row));
      return sizes.map((size, at) => {
        const y = sumOf(sizes.slice(0, at));
        return { x: (place + 0.1) * step, x2: (place + 0.9) * step, y, y2: y + size, name: names[at] };
      });
    });
    const encoding = {
      x: pixels("x"),
      x2: { field: "x2" },
      y: { field: "y", type: "quantitative", title, scale: { nice: false }, axis: { format, tickCount: 4 } },
      y2: { field: "y2" },
      color: { field: "name", title: "Signature", scale: { domain: names, ...paletteFor(names.length) } },
    };
    return { width, height: 150, layer: [{ data: { values }, mark: "rect", encoding }, ...labels] };
  };
  const names = shown.map((at) => plainText(componentNames(H)[at], 40));
  const labels = standingLabels(
    order.map((row) => plainText(W.rowNames?.[row] ?? row + 1, 40)),
    width,
    150,
  );
  const panels = [
    panel("Mutations", ",~f", () => 1, []),
    panel("Share", ".0%", (row) => 1 / (totals[row] || 1), [labels]),
  ];
  return [
    {
      name: "exposures",
      title: "Exposures",
      caption: `The mutations that each signature gives each sample, as counts and as shares.${leadingOf(shown.length, H.rows)}`,
      spec: { spacing: 16, vconcat: panels } as unknown as TopLevelSpec,
    },
  ];
}
