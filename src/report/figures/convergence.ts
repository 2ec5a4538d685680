import { COLOURS, type Figure, thinned, upTo } from "../figure.js";

function logarithmicTicks(lowest: number, highest: number): number[] {
  const [first, last] = [lowest, highest].map((value) => Math.floor(Math.log10(value)));
  const stride = Math.ceil((last - first + 1) / 8);
  const powers = upTo(8).map((at) => Number(`1e${first + at * stride}`));
  return last - first > 2 ? powers : powers.flatMap((power) => [power, 2 * power, 5 * power]);
}

export function convergenceFigure(history: readonly number[]): Figure[] {
  if (history.length < 2) return [];
  const values = thinned(history, 1000).map((at) => ({ iteration: at + 1, objective: history[at] }));
  const objectives = values.map(({ objective }) => objective);
  const [lowest, highest] = [Math.min(...objectives), Math.max(...objectives)];
  const isSteep = lowest > 0 && highest > 20 * lowest;
  const isPlain = Math.abs(highest) < 1e7 && Math.abs(isSteep ? lowest : highest) > 1e-3;
  return [
    {
      name: "convergence",
      title: "Convergence",
      caption: `The objective after each iteration of the run that was kept${isSteep ? ", on a logarithmic scale" : ""}.`,
      spec: {
        width: 420,
        height: 190,
        data: { values },
        mark: {
          type: "line",
          color: COLOURS[0],
          point: values.length <= 50 && { color: COLOURS[0], size: 16 },
        },
        encoding: {
          x: {
            field: "iteration",
            type: "quantitative",
            title: "Iteration",
            scale: { domain: [0, history.length], nice: false },
            axis: { tickMinStep: 1, tickCount: Math.min(8, history.length), format: ",d" },
          },
          y: {
            field: "objective",
            type: "quantitative",
            title: "Objective",
            scale: isSteep ? { type: "log", nice: false, padding: 8 } : { zero: false },
            axis: {
              ...(isSteep ? { values: logarithmicTicks(lowest, highest) } : { tickCount: 5 }),
              format: isPlain ? ",~f" : "~e",
            },
          },
        },
      },
    },
  ];
}
