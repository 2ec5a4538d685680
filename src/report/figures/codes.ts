/** The codes as heat maps: of the samples by cluster, and of known classes. */

import { reciprocals, rowTotals } from "../../matrix/algebra.js";
import type { DenseMatrix, Label } from "../../matrix/matrix.js";
import { codeNames } from "../../matrix/names.js";
import {
  count,
  type Figure,
  INK,
  lineLayer,
  plainText,
  shownOf,
  type Text,
  textLayer,
  upTo,
  WIDTH,
} from "../figure.js";
import { colourBar, pictureLayers, RAMPS } from "../raster.js";

const [MOST_COMPONENTS, MOST_COLUMNS, MOST_CLASSES, MOST_NAMES] = [200, 1440, 50, 60];
const LONGEST = 32;
const AXIS_TITLE = { fontSize: 12 };

type Groups = [label: Label, rows: number[]][];

/** The rows of each label, in the labels' natural order. */
function groupsOf(labels: ArrayLike<Label | null>): Groups {
  const groups = new Map<Label, number[]>();
  for (let row = 0; row < labels.length; row++) {
    const label = labels[row];
    if (label === null || label === undefined) continue;
    if (!groups.get(label)?.push(row)) groups.set(label, [row]);
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  return [...groups].sort(([first], [second]) => compare(`${first}`, `${second}`));
}

/** Each sample's code as shares of its sum. */
class Shares {
  readonly shown: number;
  readonly #W: DenseMatrix;
  readonly #scales: Float64Array;

  constructor(W: DenseMatrix, most: number) {
    this.shown = Math.min(W.columns, most);
    this.#W = W;
    this.#scales = reciprocals(rowTotals(W, "absolute"));
  }

  at(row: number, component: number): number {
    return Math.abs(this.#W.data[row * this.#W.columns + component]) * this.#scales[row];
  }

  mean(rows: readonly number[]): number[] {
    const sums = new Float64Array(this.shown);
    for (const row of rows) for (let at = 0; at < this.shown; at++) sums[at] += this.at(row, at);
    return Array.from(sums, (sum) => sum / rows.length);
  }

  /** The rows by their share of the component that leads among them. */
  sorted(rows: readonly number[]): number[] {
    const means = this.mean(rows);
    const leading = means.indexOf(Math.max(...means));
    const keys = Float64Array.from(rows, (row) => this.at(row, leading));
    return upTo(rows.length)
      .sort((first, second) => keys[second] - keys[first])
      .map((at) => rows[at]);
  }
}

/** A round top for the colour scale. */
function ceilingOf(values: Float32Array): number {
  const largest = values.reduce((most, value) => Math.max(most, value), 0);
  return [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8].find((limit) => largest <= limit) ?? 1;
}

/** Labels for cells of this size, thinned so that they do not touch. */
function numbered(
  W: DenseMatrix,
  cells: number,
  size: number,
  room: number,
  longest: number,
): { middle: number; text: string }[] {
  const every = [1, 2, 5, 10].find((step) => step * size >= room) ?? 20;
  const names = codeNames(W);
  return upTo(cells)
    .filter((at) => at % every === 0)
    .map((at) => ({ middle: (at + 0.5) * size, text: plainText(names[at], longest) }));
}

/** The pixels that the longest name of the first components takes. */
function namesWidth(W: DenseMatrix, shown: number): number {
  const lengths = codeNames(W)
    .slice(0, shown)
    .map(({ length }) => length);
  return 6 * Math.min(LONGEST, Math.max(2, ...lengths));
}

/** Where each cluster begins, and the labels of those that are wide enough for one. */
function clusterMarks(groups: Groups, perSample: number): { starts: number[]; labels: Text[] } {
  const [starts, labels] = [[0], [] as Text[]];
  for (const [label, { length }] of groups) {
    const [start, text] = [starts[starts.length - 1], plainText(label, 16)];
    if (length * perSample >= 6.2 * text.length)
      labels.push({ x: start + (length * perSample) / 2, y: -9, text });
    starts.push(start + length * perSample);
  }
  return { starts: groups.length <= 100 ? starts.slice(1, -1) : [], labels };
}

export function codesFigure(W: DenseMatrix, labels: readonly Label[]): Figure {
  const shares = new Shares(W, MOST_COMPONENTS);
  const { shown } = shares;
  const groups = groupsOf(labels);
  const order = groups.flatMap(([, rows]) => shares.sorted(rows));
  const columns = Math.min(order.length, MOST_COLUMNS);
  const values = new Float32Array(shown * columns);
  for (let column = 0; column < columns; column++) {
    const [first, end] = [column, column + 1].map((edge) => Math.floor((edge * order.length) / columns));
    for (const [at, mean] of shares.mean(order.slice(first, end)).entries())
      values[at * columns + column] = mean;
  }
  const highest = ceilingOf(values);
  const rowHeight = Math.max(3, Math.min(36, Math.round(280 / shown)));
  const [width, height] = [Math.min(WIDTH, 36 * columns), rowHeight * shown];
  const raster = { values: values.map((value) => value / highest), width: columns, height: shown };
  const clusters = clusterMarks(groups, width / order.length);
  const names = W.rowNames && order.length <= MOST_NAMES ? order.map((row) => W.rowNames?.[row]) : [];
  const nameLabels = names.map((name, at) => ({
    x: ((at + 0.5) * width) / columns,
    y: height + 5,
    text: plainText(name),
  }));
  const titles = [{ x: width / 2, y: -26, text: "Cluster" }];
  if (names.length === 0) titles.push({ x: width / 2, y: height + 14, text: `${count(W.rows)} samples` });
  const averaged = columns < order.length ? " Each column is the mean of neighbouring samples." : "";
  return {
    name: "codes",
    title: "Codes",
    caption: `Each row of W as shares of its sum, ordered by cluster and then by the cluster's leading component.${averaged}${shownOf(shown, W.columns)}`,
    spec: {
      width,
      height,
      layer: [
        ...pictureLayers([{ raster, x: 0, y: 0, width, height }], RAMPS.blues),
        lineLayer(
          clusters.starts.map((x) => ({ x, x2: x, y: -3, y2: height })),
          INK,
          0.5,
        ),
        textLayer(clusters.labels),
        textLayer(
          numbered(W, shown, rowHeight, 11, LONGEST).map(({ middle, text }) => ({ x: -5, y: middle, text })),
          { align: "right" },
        ),
        textLayer(nameLabels, { align: "right", angle: 270, fontSize: 10 }),
        textLayer(titles, AXIS_TITLE),
        textLayer([{ x: -22 - namesWidth(W, shown), y: height / 2, text: "Component" }], {
          ...AXIS_TITLE,
          angle: 270,
        }),
        colourBar(RAMPS.blues, "Share of the code", height, highest),
      ],
    },
  };
}

export function classesFigure(W: DenseMatrix, labels: ArrayLike<Label | null> = []): Figure[] {
  const classes = groupsOf(labels).filter(([label]) => label !== -1);
  if (classes.length === 0) return [];
  const shares = new Shares(W, MOST_COMPONENTS);
  const { shown } = shares;
  const isNamed = codeNames(W).some(({ length }) => length > 3);
  const groups = classes.slice(0, MOST_CLASSES);
  const values = Float32Array.from(groups.flatMap(([, rows]) => shares.mean(rows)));
  const highest = ceilingOf(values);
  const [cellWidth, cellHeight] = [Math.min(36, Math.floor(600 / shown)), groups.length > 20 ? 14 : 22];
  const [width, height] = [cellWidth * shown, cellHeight * groups.length];
  const raster = { values: values.map((value) => value / highest), width: shown, height: groups.length };
  const names = groups.map(([label, rows], at) => {
    return { x: -5, y: (at + 0.5) * cellHeight, text: `${plainText(label, 40)} (n = ${count(rows.length)})` };
  });
  return [
    {
      name: "classes",
      title: "Codes by class",
      caption: `The mean share of each component among the samples of each known class.${shownOf(groups.length, classes.length, "classes")}${shownOf(shown, W.columns)}`,
      spec: {
        width,
        height,
        layer: [
          ...pictureLayers([{ raster, x: 0, y: 0, width, height }], RAMPS.blues),
          textLayer(names, { align: "right" }),
          textLayer(
            numbered(W, shown, cellWidth, isNamed ? 11 : 20, LONGEST).map(({ middle, text }) => ({
              x: middle,
              y: height + (isNamed ? 5 : 10),
              text,
            })),
            isNamed ? { angle: 270, align: "right" } : {},
          ),
          textLayer([{ x: width / 2, y: isNamed ? -12 : height + 28, text: "Component" }], AXIS_TITLE),
          colourBar(RAMPS.blues, "Mean share", height, highest),
        ],
      },
    },
  ];
}
