/** The options of a report, and what they say about the data's geometry. */
import { z } from "zod";
import type { Annotations, DenseMatrix, Matrix } from "../matrix/matrix.js";
import { looksLikeMatrix } from "../matrix/tree.js";
import { checkShape } from "../matrix/values.js";
import { conflictingOptions, invalidOption, matrixOption } from "../solve/options.js";
import type { Intervals } from "../tasks/explain/bootstrap.js";

const size = z.int().min(1);
const order = z.enum(["rows", "columns"]).optional();

export const reportOptions = z.strictObject({
  title: z.string().optional().describe("The heading of the page."),
  show: z
    .enum(["images", "spectra", "features", "signatures", "profiles"])
    .optional()
    .describe("How components are drawn. Default: what suits the data's shape, wavelengths and names."),
  image: z
    .array(size)
    .min(2)
    .max(3)
    .optional()
    .describe("The height and width of a sample, and 3 if it is in colour. Default: what the data gave."),
  imageOrder: order.describe(
    "Whether a sample's pixels run by rows, the default, or by columns as in MATLAB.",
  ),
  scene: z
    .array(size)
    .length(2)
    .meta({ allowed: "[height, width]" })
    .optional()
    .describe("The height and width of the scene whose pixels are the samples. Default: what the data gave."),
  sceneOrder: order.describe("Whether the scene's pixels run by rows, the default, or by columns."),
  wavelengths: z
    .array(z.number())
    .min(2)
    .optional()
    .describe("The wavelength of each feature, or of the first and the last. Default: what the data gave."),
  labels: z
    .custom<ArrayLike<number | string | null>>((value) => Array.isArray(value) || ArrayBuffer.isView(value))
    .meta({ labels: true, allowed: "a list of classes" })
    .optional()
    .describe("A known class per sample, to compare the coefficients with. Null and -1 are unlabelled."),
  reference: matrixOption("reference")
    .optional()
    .describe("Known signatures, to name each component's best match."),
  intervals: z
    .custom<Intervals>((value) => ["lower", "upper"].every((end) => looksLikeMatrix(Object(value)[end])))
    .meta({ allowed: "what bootstrap returned" })
    .optional()
    .describe("Intervals for H or W, which are drawn as error bars."),
  residuals: matrixOption("residuals")
    .optional()
    .describe("The scaled residuals, as `residuals` returns them."),
  texts: z
    .array(z.string())
    .readonly()
    .optional()
    .describe("The texts of a topic model, to quote the top ones."),
});

export type ReportOptions = z.input<typeof reportOptions>;

export type ReportSettings = z.output<typeof reportOptions>;

/** What a figure of H can show beside H. */
export interface Extras {
  W?: DenseMatrix;
  scores?: DenseMatrix;
  reference?: Matrix;
  /** For H. */
  intervals?: Intervals;
  hasUncertainties?: boolean;
  isText?: boolean;
}

/** Refuses results that belong to another model. */
export function checkExtras(
  W: DenseMatrix,
  H: DenseMatrix,
  { intervals, residuals, texts }: ReportSettings,
): void {
  const factor = intervals?.of === "W" ? W : H;
  for (const end of intervals ? [intervals.lower, intervals.upper] : [])
    checkShape(end, "`intervals`", factor.rows, factor.columns, "the shape of the model's factor");
  if (residuals) checkShape(residuals, "`residuals`", W.rows, H.columns, "samples x features");
  if (texts && texts.length !== W.rows)
    throw invalidOption("texts", `a text for each of the ${W.rows} samples`, texts.length);
}

export interface Geometry {
  height: number;
  width: number;
  channels: number;
  byColumns: boolean;
}

function geometryOf(shape: readonly number[] | undefined, order?: string): Geometry | undefined {
  const [height, width, channels = 1] = shape ?? [];
  const isPicture = width > 0 && (shape?.length ?? 0) <= 3 && (channels === 1 || channels === 3);
  return isPicture ? { height, width, channels, byColumns: order === "columns" } : undefined;
}

function checkProduct(name: string, shape: number[] | undefined, count: number, items: string): void {
  if (!shape || (geometryOf(shape) && shape.reduce((product, side) => product * side) === count)) return;
  throw invalidOption(name, `a height and a width that cover the ${count} ${items}`, shape);
}

/** Of one sample. */
export function imageOf(features: Annotations & { columns: number }, options: ReportOptions) {
  checkProduct("image", options.image, features.columns, "features");
  const image = geometryOf(options.image ?? features.sampleShape, options.imageOrder);
  if (image || (options.show !== "images" && !options.imageOrder)) return image;
  throw conflictingOptions(
    ["image"],
    "The data does not give the size of a sample. Set `image` to its height and width.",
  );
}

export function wavelengthsOf(
  { columns, wavelengths }: Annotations & { columns: number },
  options: ReportOptions,
) {
  const given = options.wavelengths ?? wavelengths;
  if (!given || given.length === columns) return given;
  if (given.length !== 2)
    throw invalidOption("wavelengths", `${columns} values, or the first and the last`, given);
  return Array.from(
    { length: columns },
    (_, at) => given[0] + ((given[1] - given[0]) * at) / (columns - 1 || 1),
  );
}

/** Also checks the labels, since they are the other option with a value per sample. */
export function sceneOf(samples: Annotations & { rows: number }, options: ReportOptions) {
  const { scene, sceneOrder, labels } = options;
  checkProduct("scene", scene, samples.rows, "samples");
  if (labels && labels.length !== samples.rows)
    throw invalidOption("labels", `a class for each of the ${samples.rows} samples`, labels);
  return geometryOf(scene ?? samples.sceneShape, sceneOrder);
}
