/** An explanation as the rows of tables, each with its header first, and as lines to read. */

import type { Label } from "../matrix/matrix.js";
import { codeNames, componentNames } from "../matrix/names.js";
import type { Intervals } from "../tasks/explain/bootstrap.js";
import type { LineErrors } from "../tasks/explain/errors.js";
import type { Explanation } from "../tasks/explain/explain.js";
import { excerptOf } from "../terms/text/words.js";

/** The characters of a text that a table of top samples shows. */
const EXCERPT = 300;

export function topFeatureRows({ components }: Explanation): Label[][] {
  const rows = components.flatMap(({ name, topFeatures, distinctiveFeatures, markers = [] }) =>
    Object.entries({ weight: topFeatures, distinctiveness: distinctiveFeatures, score: markers }).flatMap(
      ([by, list]) => list.map((feature, at) => [name, by, at + 1, feature.name, feature.value]),
    ),
  );
  return [["component", "by", "place", "feature", "value"], ...rows];
}

export function topSampleRows({ components }: Explanation, texts?: readonly string[]): Label[][] {
  const rows = components.flatMap(({ name, topSamples }) =>
    topSamples.map((sample, at) => [
      name,
      at + 1,
      sample.name,
      sample.value,
      ...(texts ? [excerptOf(texts[sample.index], EXCERPT)] : []),
    ]),
  );
  return [["component", "place", "sample", "code", ...(texts ? ["text"] : [])], ...rows];
}

export function summaryRows({ components }: Explanation): Label[][] {
  const rows = components.map(({ name, share, match }) => [
    name,
    share,
    ...(match ? [match.name, match.cosine] : []),
  ]);
  return [["component", "share", "match", "cosine"].slice(0, rows[0].length), ...rows];
}

export function errorRows(title: string, errors?: LineErrors): Label[][] {
  const { names, relativeErrors, losses } = errors as LineErrors;
  return [
    [title, "relativeError", "loss"],
    ...losses.map((loss, at) => [names?.[at] ?? at + 1, relativeErrors[at], loss]),
  ];
}

export function intervalRows({ of, estimate, lower, upper }: Intervals): Label[][] {
  const [rowNames, columnNames] = [componentNames(estimate), codeNames(estimate)];
  const rows = Array.from(estimate.data, (value, at) => {
    const names = [rowNames[Math.floor(at / estimate.columns)], columnNames[at % estimate.columns]];
    return [...names, value, lower.data[at], upper.data[at]];
  });
  return [
    [...(of === "H" ? ["component", "feature"] : ["sample", "component"]), "estimate", "lower", "upper"],
    ...rows,
  ];
}

/** The best matches, for a person to read. */
export function matchLines({ components }: Explanation): string[] {
  return components.flatMap(({ name, match }) =>
    match && match.name !== name
      ? [`Component ${name} is most like ${match.name} (cosine ${match.cosine.toFixed(3)})`]
      : [],
  );
}
