/** Nie, Chen, Huang, Ding and Li's clustering in a learned subspace, on raw pixels. */
import { clusterBy, clusterByNmf, labelledData, scoreRows } from "../support/clustering.js";

const method = "subspace-clustering";
const SEEDS = 3;

export default async function* () {
  const objects = await labelledData("COIL20");
  yield* scoreRows(
    "COIL20",
    "defaults",
    clusterBy(objects, { method }, SEEDS),
    clusterByNmf(objects, SEEDS),
    {
      accuracy: { paper: 79.8, atLeast: 78 },
      nmiMax: { paper: 88.9, atLeast: 88 },
    },
  );
  const faces = await labelledData("YaleB");
  const ours = clusterBy(faces, { method, graphWeight: 0.1 }, SEEDS);
  yield* scoreRows("YaleB", "graphWeight 0.1", ours, clusterByNmf(faces, SEEDS), {
    accuracy: { paper: 44.9, atLeast: 39 },
    nmiMax: { paper: 65.7, atLeast: 48 },
  });
  const rotation = clusterBy(faces, { method, dataTerm: false }, SEEDS);
  yield {
    data: "YaleB",
    measure: "accuracy above spectral rotation alone",
    ours: ours.accuracy - rotation.accuracy,
    atLeast: 5,
  };
}
