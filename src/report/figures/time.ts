/** The contributions of the components over time. */
import type { TopLevelSpec } from "vega-lite";
import { columnTotals } from "../../matrix/algebra.js";
import { sumOf } from "../../matrix/lists.js";
import type { DenseMatrix } from "../../matrix/matrix.js";
import { componentNames } from "../../matrix/names.js";
import { select } from "../../matrix/select.js";
import { sharesOf } from "../../tasks/explain/ranking.js";
import { meanOf } from "../../tasks/survey/pooling.js";
import { datesIn } from "../dates.js";
import { COLOURS, type Figure, plainText, upTo, WIDTH } from "../figure.js";
import { leadingComponents, leadingOf, panelTitle } from "./panels.js";

const MOST_POINTS = 720;
/** No line is drawn across a pause this many times as long as nine in ten steps. */
const PAUSE = 4;

interface Moment {
  time: number;
  rows: number[];
}

/** Rows in the order of time. Those of one moment, or of one stretch if there are many moments, go together. */
function momentsOf(times: number[]): Moment[] {
  const order = upTo(times.length).sort((first, second) => times[first] - times[second]);
  const start = times[order[0]];
  const stretch =
    new Set(times).size > MOST_POINTS ? (times[order[order.length - 1]] - start) / MOST_POINTS : 1;
  const groups = new Map<number, number[]>();
  for (const row of order) {
    const key = Math.floor((times[row] - start) / stretch);
    if (!groups.get(key)?.push(row)) groups.set(key, [row]);
  }
  return [...groups.values()].map((rows) => ({ time: meanOf(rows.map((row) => times[row])), rows }));
}

/** The moments, cut where a pause takes up a fifth of the whole time, as between two summers of measurements. */
function campaignsOf(moments: Moment[]): Moment[][] {
  const span = spanOf(moments);
  const starts = upTo(moments.length).filter(
    (at) => at === 0 || moments[at].time - moments[at - 1].time > span / 5,
  );
  const campaigns = starts.map((start, at) => moments.slice(start, starts[at + 1]));
  return campaigns.every(({ length }) => length >= 10) ? campaigns : [moments];
}

const spanOf = (moments: Moment[]): number => moments[moments.length - 1].time - moments[0].time;

function timeChannel(campaign: Moment[], width: number, labels: boolean) {
  const days = spanOf(campaign) / 86_400_000;
  const format = days > 3000 ? "%Y" : days > 250 ? "%b %Y" : days > 6 ? "%-d %b %Y" : "%-d %b %H:%M";
  const axis = { format, tickCount: Math.ceil(width / 110), labels, labelOverlap: true };
  return { field: "time", type: "temporal", title: null, scale: { type: "utc" }, axis };
}

/** A number per moment, which changes after a pause. */
function stretchesOf(moments: Moment[]): number[] {
  const steps = Float64Array.from(moments, ({ time }, at) => time - moments[Math.max(0, at - 1)].time);
  const longest = PAUSE * select(steps.subarray(1), { fraction: 0.9 });
  let pauses = 0;
  return Array.from(steps, (step) => (step > longest ? ++pauses : pauses));
}

export function timeFigure(W: DenseMatrix, H: DenseMatrix): Figure[] {
  const dates = datesIn(W.rowNames);
  if (!dates) return [];
  const [moments, shares, totals] = [momentsOf(dates.times), sharesOf(W, H), columnTotals(W)];
  const [campaigns, shown] = [campaignsOf(moments), leadingComponents(shares)];
  const point = moments.length * shown.length <= 4000 && { size: 5, color: COLOURS[0] };
  const panel = (component: number, campaign: Moment[]) => {
    const [scale, stretches] = [W.rows / (totals[component] || 1), stretchesOf(campaign)];
    const values = campaign.map(({ time, rows }, at) => {
      const value = scale * meanOf(rows.map((row) => W.data[row * W.columns + component]));
      return { time, stretch: stretches[at], value };
    });
    const width = Math.max(60, Math.round((WIDTH * spanOf(campaign)) / (sumOf(campaigns.map(spanOf)) || 1)));
    const axis = campaign === campaigns[0] ? { tickCount: 3 } : null;
    return {
      width,
      height: 64,
      data: { values },
      mark: { type: "line", color: COLOURS[0], strokeWidth: 0.9, point },
      encoding: {
        x: timeChannel(campaign, width, component === shown.at(-1)),
        y: { field: "value", type: "quantitative", title: "× mean", axis },
        detail: { field: "stretch" },
      },
    };
  };
  const rows = shown.map((at) => ({
    title: panelTitle(
      `Component ${plainText(componentNames(H)[at], 60)} (${(100 * shares[at]).toFixed(1)}% of the fit)`,
    ),
    spacing: 18,
    resolve: { scale: { y: "shared" } },
    hconcat: campaigns.map((campaign) => panel(at, campaign)),
  }));
  const remarks = [
    moments.length < W.rows && " Samples that are close in time are averaged.",
    campaigns.length > 1 && " Long pauses are cut out of the axis.",
    dates.guess && ` The dates were read with the ${dates.guess}.`,
  ];
  return [
    {
      name: "time",
      title: "Contributions over time",
      caption: `Each column of W as a multiple of its mean.${remarks.filter(Boolean).join("")}${leadingOf(shown.length, H.rows)}`,
      spec: { spacing: 10, vconcat: rows } as unknown as TopLevelSpec,
    },
  ];
}
