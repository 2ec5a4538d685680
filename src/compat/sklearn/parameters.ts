/** scikit-learn's parameters, with its names and defaults. */
import { z } from "zod";
import { conflictingOptions } from "../../solve/options.js";

const count = z.int().min(1);
const weight = z.number().min(0);

const shared = {
  n_components: z.union([count, z.literal("auto"), z.null()]).default(null),
  init: z.enum(["random", "nndsvd", "nndsvda", "nndsvdar", "custom"]).nullable().default(null),
  beta_loss: z
    .union([z.enum(["frobenius", "kullback-leibler", "itakura-saito"]), z.number().min(-4).max(6)])
    .default("frobenius"),
  tol: weight.default(1e-4),
  max_iter: count.default(200),
  random_state: z.int().min(0).nullable().default(null),
  alpha_W: weight.default(0),
  alpha_H: z.union([weight, z.literal("same")]).default("same"),
  l1_ratio: weight.max(1).default(0),
  verbose: z.union([z.int().min(0), z.boolean()]).default(0),
};

export const nmfParameters = z.strictObject({
  ...shared,
  solver: z.enum(["cd", "mu", "accelerated"]).default("cd"),
  shuffle: z.boolean().default(false),
});

export const miniBatchParameters = z.strictObject({
  ...shared,
  batch_size: count.default(1024),
  max_no_improvement: count.nullable().default(10),
  forget_factor: weight.max(1).default(0.7),
  fresh_restarts: z.boolean().default(false),
  fresh_restarts_max_iter: count.default(30),
  transform_max_iter: count.nullable().default(null),
});

export type SharedSettings = z.output<z.ZodObject<typeof shared>>;
export type NmfSettings = z.output<typeof nmfParameters>;
export type MiniBatchSettings = z.output<typeof miniBatchParameters>;

export function betaIn({ beta_loss }: SharedSettings): number {
  if (typeof beta_loss === "number") return beta_loss;
  return { frobenius: 2, "kullback-leibler": 1, "itakura-saito": 0 }[beta_loss];
}

export function checkSolver(settings: NmfSettings): void {
  if (settings.solver !== "cd" || betaIn(settings) === 2) return;
  throw conflictingOptions(
    ["solver", "beta_loss"],
    `\`solver\` "cd" cannot be used with \`beta_loss\` ${JSON.stringify(settings.beta_loss)}. Use "mu" or "accelerated".`,
  );
}

/** As in scikit-learn, fits without `random_state` differ from each other. */
export function seedIn({ random_state }: SharedSettings): number {
  return random_state ?? Math.floor(Math.random() * 2 ** 32);
}
