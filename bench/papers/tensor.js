/** Hazan, Polak and Shashua, Figs. 2 and 4. */
import { fitSync } from "nmfkit";
import { cbcl, ghosts, partsFound, swimmer } from "../support/parts.js";

export default async function* () {
  const faces = await cbcl();
  const nmf = fitSync(faces, { rank: 6 }).relativeError;
  for (const solver of ["hals", "accelerated"]) {
    const model = fitSync(faces, {
      method: "tensor",
      rank: 50,
      shape: [19, 19],
      solver,
      maxIterations: 200,
      tolerance: 0,
      reseeds: 0,
    });
    yield {
      data: "CBCL",
      measure: `200 ${solver} iterations: relative error (NMF of equal size)`,
      ours: model.relativeError,
      nmf,
      atMost: 0.094,
    };
  }

  const { X, parts, torso } = await swimmer();
  const [ours, plain] = [
    fitSync(X, { method: "tensor", rank: 50, restarts: 4 }),
    fitSync(X, { rank: 17, solver: "multiplicative", init: "random" }),
  ];
  const data = "Swimmer";
  yield { data, measure: "relative error", ours: ours.relativeError, nmf: plain.relativeError, atMost: 1e-4 };
  yield { data, measure: "groups", ours: ours.details.parts.rows, atLeast: 17, atMost: 17 };
  yield {
    data,
    measure: "parts found",
    ours: partsFound(ours.details.parts, parts),
    nmf: partsFound(plain.H, parts),
    paper: 17,
    atLeast: 17,
  };
  yield {
    data,
    measure: "ghosts",
    ours: ghosts(ours.H, torso),
    nmf: ghosts(plain.H, torso),
    paper: 0,
    atMost: 0,
  };
}
