import { plantedDense, plantedSparse } from "../support/generated.js";

export const RANKS = [2, 5, 13, 50, 100, 200];

export const SHAPES = {
  tall: { title: "Tall, 4,000 x 250", make: () => plantedDense(4000, 250, 40) },
  wide: { title: "Wide, 250 x 4,000", make: () => plantedDense(250, 4000, 40) },
  small: { title: "Small, 300 x 250", make: () => plantedDense(300, 250, 40) },
  sparse: { title: "Sparse, 3,000 x 4,000, 0.4%", make: () => plantedSparse(3000, 4000, 40, 20) },
};
