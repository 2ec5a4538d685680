import { Session } from "node:inspector/promises";
import { fitSync } from "nmfkit";

export const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
export const median = (values) => values.toSorted((first, second) => first - second)[values.length >> 1];

/** The median wall time of some rounds, and the last result. */
export function timed(work, rounds = 3) {
  const times = [];
  let result;
  for (let round = 0; round < rounds; round++) {
    const start = performance.now();
    result = work();
    times.push((performance.now() - start) / 1000);
  }
  return { seconds: median(times), result };
}

/** The mean time from one iteration to the next, which leaves out set-up and finish. */
export function secondsPerIteration(X, options, iterations = 20) {
  const marks = [];
  const onProgress = () => marks.push(performance.now());
  fitSync(X, { ...options, restarts: 1, maxIterations: iterations + 1, tolerance: 0, onProgress });
  return (marks.at(-1) - marks[0]) / (marks.length - 1) / 1000;
}

/** The share of the work's time that a sampling profile finds inside the addon, and where the rest goes. */
export async function nativeShare(work) {
  const session = new Session();
  session.connect();
  await session.post("Profiler.enable");
  await session.post("Profiler.start");
  work();
  const { nodes } = (await session.post("Profiler.stop")).profile;
  session.disconnect();
  const isWrapper = ({ callFrame }) => callFrame.url.endsWith("lib/addon.js");
  const called = new Set(nodes.filter(isWrapper).flatMap((node) => [node.id, ...(node.children ?? [])]));
  const counted = nodes.filter(({ callFrame }) => !["post", "dispatch"].includes(callFrame.functionName));
  const hits = (some) => some.reduce((sum, node) => sum + node.hitCount, 0);
  const rest = counted
    .filter((node) => !called.has(node.id))
    .sort((first, second) => second.hitCount - first.hitCount);
  const place = ({ callFrame: { functionName, url, lineNumber }, hitCount }) =>
    `${functionName} ${url.split("/").at(-1)}:${lineNumber} ${Math.round((100 * hitCount) / hits(counted))}%`;
  return { share: 1 - hits(rest) / hits(counted), elsewhere: rest.slice(0, 5).map(place) };
}
