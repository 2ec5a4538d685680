/** Panels one below the other, each with a bar for every feature or sample, and error bars. */
import type { TopLevelSpec } from "vega-lite";
import type { DenseMatrix } from "../../matrix/matrix.js";
import { fallingOrder } from "../../solve/components.js";
import type { Intervals } from "../../tasks/explain/bootstrap.js";
import { count, INK, type Layer, lineLayer, pixels, rounded, textLayer, WIDTH } from "../figure.js";

export interface Bar {
  value: number;
  lower?: number;
  upper?: number;
  color: string;
}

export interface BarPanel {
  title: string;
  bars: Bar[];
  /** Drawn over the bars. They may have a scale of their own. */
  layers?: object[];
}

export interface BarStyle {
  /** The y channel's title, scale and axis. */
  y: object;
  /** Where the bars start. */
  floor?: number;
  height?: number;
  /** Below the last panel. */
  labels: string[];
  labelStyle?: object;
}

export const MOST_BARS = 100;
const MOST_PANELS = 20;
const PANEL_HEIGHT = 96;

/** The width of a panel with this many bars. */
export const widthFor = (bars: number): number => Math.min(WIDTH, Math.max(240, 36 * bars));

export function panelTitle(text: string) {
  return { text, anchor: "start", frame: "group" } as const;
}

/** Names that stand on end below their bars. */
export function standingLabels(labels: string[], width: number, height: number, style: object = {}): Layer {
  const step = width / labels.length;
  const values = labels.map((text, at) => ({ x: (at + 0.5) * step, y: height + 5, text }));
  return textLayer(values, { align: "right", angle: 270, fontSize: Math.min(10, step), ...style });
}

export function barPanelsSpec(panels: BarPanel[], style: BarStyle): TopLevelSpec {
  const { y, floor = 0, height = PANEL_HEIGHT, labels, labelStyle } = style;
  const width = widthFor(labels.length);
  const step = width / labels.length;
  const from = (field: string) => ({ field, type: "quantitative", ...y });
  const panel = ({ title, bars, layers = [] }: BarPanel, place: number) => {
    const values = bars.map(({ value, lower, upper, color }, at) => ({
      x: (at + 0.14) * step,
      middle: (at + 0.5) * step,
      x2: (at + 0.86) * step,
      color,
      floor,
      value: Math.max(floor, value),
      ...(lower !== undefined && { lower: Math.max(floor, lower), upper: Math.max(floor, upper ?? lower) }),
    }));
    const color = { field: "color", type: "nominal", scale: null };
    const drawn = [
      {
        data: { values },
        mark: "rect",
        encoding: { x: pixels("x"), x2: { field: "x2" }, y: from("value"), y2: { field: "floor" }, color },
      },
      {
        data: { values: values.filter((bar) => "lower" in bar) },
        mark: { type: "rule", color: INK, strokeWidth: 1 },
        encoding: { x: pixels("middle"), y: from("lower"), y2: { field: "upper" } },
      },
    ];
    return {
      title: panelTitle(title),
      width,
      height,
      resolve: { scale: { y: "independent" } },
      layer: [
        { layer: drawn },
        lineLayer([{ x: 0, x2: width, y: height, y2: height }], INK, 0.6),
        ...layers,
        ...(place === panels.length - 1 ? [standingLabels(labels, width, height, labelStyle)] : []),
      ],
    };
  };
  return { spacing: 12, vconcat: panels.map(panel) } as unknown as TopLevelSpec;
}

/** The bar of one entry of a factor, times `scale`. */
export function barAt(
  factor: DenseMatrix,
  at: number,
  scale: number,
  color: string,
  intervals?: Intervals,
): Bar {
  const ends = intervals && {
    lower: intervals.lower.data[at] * scale,
    upper: intervals.upper.data[at] * scale,
  };
  return { value: factor.data[at] * scale, ...ends, color };
}

/** The end of a panel's title. Wide intervals often mean that the component did not come back. */
export function reproducedOf(component: number, intervals?: Intervals): string {
  const share = intervals?.reproduced?.[component];
  return share === undefined ? "" : `, found again in ${Math.round(100 * share)}% of the resamples`;
}

/** The end of a caption. */
export function errorBarsOf(intervals?: Intervals): string {
  return intervals
    ? ` Error bars are ${rounded(100 * intervals.level)}% bootstrap intervals from ${intervals.resamples} resamples.`
    : "";
}

/** The components that carry most, in their own order. Those that no sample has are left out. */
export function leadingComponents(masses: ArrayLike<number>, most = MOST_PANELS): number[] {
  const leading = [...fallingOrder(Array.from(masses))].filter((at, place) => place === 0 || masses[at] > 0);
  return leading.slice(0, most).sort((first, second) => first - second);
}

export function leadingOf(shown: number, all: number): string {
  return shown < all ? ` Of the ${count(all)} components, the ${shown} that contribute most are shown.` : "";
}
