/** The options that choose which features and samples a fit sees, and that turn text into counts. */
import { z } from "zod";
import { conflictingOptions } from "../solve/options.js";

/** The lists of the package @orama/stopwords. "indian" is Hindi. */
export const LANGUAGES = [
  "english",
  "arabic",
  "armenian",
  "bulgarian",
  "danish",
  "dutch",
  "finnish",
  "french",
  "german",
  "greek",
  "hungarian",
  "indian",
  "indonesian",
  "irish",
  "italian",
  "japanese",
  "lithuanian",
  "mandarin",
  "nepali",
  "norwegian",
  "portuguese",
  "romanian",
  "russian",
  "sanskrit",
  "serbian",
  "slovenian",
  "spanish",
  "swedish",
  "tamil",
  "turkish",
  "ukrainian",
] as const;
export type Language = (typeof LANGUAGES)[number];

/** A plain string in the types, where the list would be repeated for every method. */
const language = z.enum([...LANGUAGES, "none"]) as z.ZodType<string, string>;

export const textOptions = {
  text: z
    .union([z.boolean(), z.string().min(1)])
    .optional()
    .describe(
      "The samples are texts, whose words are counted. A name is the column or JSON field of a file that holds them.",
    ),
  language: z
    .union([language, z.array(language)])
    .meta({ allowed: `"none", or one or a list of ${LANGUAGES.join(", ")}` })
    .optional()
    .describe("The languages whose stop words are left out of texts. Default: the one that fits them best."),
  stopWords: z.array(z.string()).optional().describe("Further words to leave out of texts."),
  wordPairs: z.boolean().optional().describe("Count pairs of neighbouring words (bigrams) too."),
};

export const featureOptions = {
  minFrequency: z
    .number()
    .min(0)
    .optional()
    .describe("Drop features that are non-zero in fewer samples than this or, below 1, this share of them."),
  maxFrequency: z
    .number()
    .positive()
    .optional()
    .describe(
      "Drop features that are non-zero in more than this share of the samples or, above 1, this many.",
    ),
  maxFeatures: z.int().min(1).optional().describe("Keep this many features, those with the largest sums."),
  overdispersed: z
    .int()
    .min(0)
    .optional()
    .describe("Keep this many features, those whose counts vary most for their mean; 0 keeps all."),
  scoreFeatures: z
    .boolean()
    .optional()
    .describe("After the fit, score every feature against the coefficients, also those that were dropped."),
};

/** For a method that can code afterwards the samples that it has not seen. */
export const sampleLimitOptions = {
  minSampleTotal: z
    .number()
    .min(0)
    .optional()
    .describe(
      "Leave samples with a smaller sum out of the fit, and find their coefficients afterwards. Below 1, it is a share of the median sum.",
    ),
  minSampleFeatures: z
    .int()
    .min(0)
    .optional()
    .describe(
      "Leave samples with fewer non-zero features out of the fit, and find their coefficients afterwards.",
    ),
};

const SELECTION_NAMES = Object.keys({ ...featureOptions, ...sampleLimitOptions });
export type SelectionOptions = z.output<z.ZodObject<typeof featureOptions & typeof sampleLimitOptions>>;
export type TextOptions = z.output<z.ZodObject<typeof textOptions>>;

/** The steps of Kotliar et al., and "limit-rows", without which the deepest cells become programs. */
export const SINGLE_CELL_PRESET = {
  minSampleTotal: 0.1,
  minFrequency: 0.01,
  overdispersed: 2000,
  prepare: ["unit-variance" as const, "limit-rows" as const],
  scoreFeatures: true,
};

/** Those of the options that are in force. */
export function selectionGiven(options: Record<string, unknown>): string[] {
  return SELECTION_NAMES.filter((name) => options[name]);
}

/** These add up rows, which takes every entry and no negative one. */
export const OF_WHOLE_COUNTS = ["minSampleTotal", "minSampleFeatures", "overdispersed", "scoreFeatures"];

export function checkSelectionOptions(options: Record<string, unknown>): void {
  const ofText = ["language", "stopWords", "wordPairs"].find((name) => options[name]);
  if (ofText && !options.text)
    throw conflictingOptions(
      [ofText, "text"],
      `\`${ofText}\` only serves texts. Set \`text\`, or leave it out.`,
    );
  const given = selectionGiven(options);
  const refuse = (name: string | undefined, other: string): void => {
    if (name && options[other])
      throw conflictingOptions(
        [name, other],
        `\`${name}\` cannot be used with \`${other}\`. Set \`${name}\` to 0 or false, or leave it out.`,
      );
  };
  refuse(
    given.find((name) => OF_WHOLE_COUNTS.includes(name)),
    "missing",
  );
  refuse(
    given.find((name) => name in sampleLimitOptions),
    "fixedW",
  );
}
