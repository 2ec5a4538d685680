/** A figure as SVG or PNG. */
import * as vega from "vega";
import { type Config, compile } from "vega-lite";
import { NmfError } from "../../lib/error.js";
import { sumOf } from "../matrix/lists.js";
import { type Figure, INK } from "./figure.js";

export const FONT = "Helvetica, Arial, Liberation Sans, DejaVu Sans, sans-serif";
/** Some 290 dots per inch at the figure's own size. */
const PNG_ZOOM = 3;

const lettering = {
  labelFontSize: 11,
  labelColor: INK,
  titleFontSize: 12,
  titleFontWeight: "normal",
  titleColor: INK,
} as const;

const STYLE: Config = {
  font: FONT,
  aria: false,
  background: "white",
  padding: 6,
  view: { stroke: null },
  axis: {
    ...lettering,
    grid: false,
    domainColor: INK,
    tickColor: INK,
    tickSize: 4,
    titlePadding: 8,
    labelFlush: false,
  },
  legend: {
    ...lettering,
    gradientThickness: 10,
    gradientLabelOffset: 4,
    gradientStrokeColor: "#888888",
    gradientStrokeWidth: 0.5,
    offset: 14,
    layout: { anchor: "middle" } as never,
  },
  header: { labelFontSize: 11, labelFontWeight: "bold", labelPadding: 4 },
  title: { fontSize: 11, color: INK, offset: 5 },
  text: { fontSize: 11, color: INK },
  line: { strokeWidth: 1.6, strokeJoin: "round" },
};

const LETTER_WIDTHS: [RegExp, number][] = [
  [/[ ,.:;'!|()/fijltrI-]/, 0.3],
  [/[mwMW@%…]/, 0.88],
  [/[A-Z]/, 0.72],
  [/[\u2e80-\uffff]/, 1],
];

/** Without a canvas Vega allows 0.8 em for every letter, which leaves wide gaps beside labels. */
function textWidth(
  { fontSize = 11, fontWeight }: { fontSize?: number; fontWeight?: string },
  text: unknown,
): number {
  const ems = [...`${text ?? ""}`].map(
    (letter) => LETTER_WIDTHS.find(([kind]) => kind.test(letter))?.[1] ?? 0.57,
  );
  return sumOf(ems) * fontSize * (fontWeight === "bold" ? 1.1 : 1);
}

const { textMetrics } = vega as unknown as { textMetrics: { width: unknown } };
const vegaWidth = textMetrics.width;
let drawing = 0;

export async function svgOf({ name, spec }: Figure): Promise<string> {
  const view = new vega.View(vega.parse(compile(spec, { config: STYLE }).spec), { renderer: "none" });
  // The measure is shared with every other user of Vega in this process.
  drawing++;
  textMetrics.width = textWidth;
  try {
    // Figures share a page, so their identifiers must differ.
    return (await view.toSVG()).replace(/<[^>]+>/g, (tag) => tag.replace(/ id="|url\(#/g, `$&${name}-`));
  } finally {
    if (--drawing === 0) textMetrics.width = vegaWidth;
    view.finalize();
  }
}

function noPng(reason: string, cause?: unknown): NmfError {
  return new NmfError(
    "UNSUPPORTED_FORMAT",
    `A figure cannot be saved as PNG: ${reason}, or save it as SVG.`,
    {},
    cause,
  );
}

export async function pngOf(svg: string): Promise<Uint8Array> {
  const { Resvg, renderAsync } = await import("@resvg/resvg-js").catch((error) => {
    throw noPng("the optional package @resvg/resvg-js did not load. Install it", error);
  });
  // Without a font, the text would be left out in silence.
  const probe = `<svg xmlns="http://www.w3.org/2000/svg" width="20" height="20"><text y="15" font-family="${FONT}">H</text></svg>`;
  if (!new Resvg(probe, { logLevel: "off" }).render().pixels.some(Boolean))
    throw noPng("this machine has no font for its text. Install Liberation Sans (Debian: fonts-liberation)");
  return (await renderAsync(svg, { fitTo: { mode: "zoom", value: PNG_ZOOM }, logLevel: "off" })).asPng();
}
