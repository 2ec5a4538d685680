/** Reports and single figures. The drawing code is loaded on first use. */
import { extname } from "node:path";
import { NmfError } from "../../lib/error.js";
import { toPath } from "../io/index.js";
import { parseOptions } from "../solve/options.js";
import type { ReportSource } from "./contents.js";
import { type ReportOptions, reportOptions } from "./options.js";

export function pictureFormat(path: string): "svg" | "png" {
  const format = extname(path).slice(1).toLowerCase();
  if (format === "svg" || format === "png") return format;
  throw new NmfError(
    "UNSUPPORTED_FORMAT",
    `A figure cannot be saved as ${path}. End its name in .svg or .png.`,
    { path },
  );
}

/**
 * Writes one HTML page that needs no network, with the figures that suit a model, a survey or a consensus.
 *
 * @example await writeReport(model, "report.html", { title: "Topics of 2005" })
 */
export async function writeReport(
  source: ReportSource,
  path: string | URL,
  options: ReportOptions = {},
): Promise<void> {
  const [target, settings] = [toPath(path), parseOptions(reportOptions, options, "a report")];
  const { contentsOf, writePage } = await import("./write.js");
  await writePage(contentsOf(source, settings), target);
}

/**
 * Writes one figure of the report, as .svg or .png.
 *
 * @example await writeFigure(model, "components", "components.svg")
 */
export async function writeFigure(
  source: ReportSource,
  figure: string,
  path: string | URL,
  options: ReportOptions = {},
): Promise<void> {
  const [target, settings] = [toPath(path), parseOptions(reportOptions, options, "a figure")];
  const format = pictureFormat(target);
  const { contentsOf, writePicture } = await import("./write.js");
  await writePicture(contentsOf(source, settings), figure, target, format);
}
