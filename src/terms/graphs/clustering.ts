/** What the records of the methods that cluster by a graph have in common. */

import { checkBandwidth } from "../../graph/build.js";
import { evenRows } from "../row-lengths.js";
import { inspectClusters } from "../second-opinions.js";
import { VERSION_1_GRAPH } from "./options.js";

export const GRAPH_CLUSTERING = {
  version1Options: { ...VERSION_1_GRAPH, prepare: ["unit-rows" as const] },
  check: checkBandwidth,
  prepare: evenRows,
  inspect: inspectClusters,
};
