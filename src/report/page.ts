/** The report as one page. Its figures are drawn beforehand, so it runs no script and loads nothing. */
import type { Contents } from "./contents.js";
import { type Figure, INK, plainText } from "./figure.js";
import { FONT, svgOf } from "./render.js";

const POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

const STYLE = `
body { margin: 40px auto; padding: 0 24px; max-width: 860px; background: white; color: ${INK}; font: 14px/1.5 ${FONT} }
h1 { margin: 0 0 16px; font-size: 24px; line-height: 1.25; overflow-wrap: anywhere }
h2 { margin: 0 0 10px; font-size: 16px }
dl, dd { margin: 0 }
dt, figcaption, footer { color: #555; font-size: 13px }
.facts { display: flex; flex-wrap: wrap; gap: 8px 40px; padding: 10px 0; border: solid #ccc; border-width: 1px 0 }
.facts dd { font-size: 16px }
.warning { padding: 6px 12px; border-left: 3px solid #e69f00; background: #fdf6e7 }
figure { margin: 32px 0; break-inside: avoid }
figcaption { margin-top: 8px }
svg { display: block; max-width: 100%; height: auto }
footer { padding-top: 10px; border-top: 1px solid #ccc; overflow-wrap: anywhere }
code { font-size: 12px }
`;

function escaped(text: string, longest = 1000): string {
  return plainText(text, longest).replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

/** Messages name options in backticks. */
const prose = (text: string): string => escaped(text).replace(/`(\w+)`/g, "<code>$1</code>");

async function figureHtml(figure: Figure, at: number): Promise<string> {
  const { name, title, caption } = figure;
  return `<figure id="${name}"><h2>${escaped(title)}</h2>${await svgOf(figure)}
<figcaption><b>Figure ${at + 1}.</b> ${escaped(caption)}</figcaption></figure>`;
}

export async function pageOf({
  title,
  summary,
  facts,
  warnings,
  figures,
  options,
}: Contents): Promise<string> {
  const terms = Object.entries(facts).map(
    ([term, value]) => `<div><dt>${term}</dt><dd>${escaped(value)}</dd></div>`,
  );
  const settings = Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => escaped(`${name}: ${JSON.stringify(value)}`, 100));
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(title)}</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<h1>${escaped(title)}</h1>
<dl class="facts">${terms.join("")}</dl>
${summary ? `<p>${prose(summary)}</p>` : ""}
${warnings.map((warning) => `<p class="warning">${prose(warning)}</p>`).join("\n")}
${(await Promise.all(figures.map(figureHtml))).join("\n")}
<footer>Made by nmfkit, with these options: <code>${settings.join(", ")}</code></footer>
</html>
`;
}
