import { z } from "zod";

/** Both papers state their weights in the units of their data. */
export const absoluteWeightsOption = z
  .boolean()
  .default(false)
  .describe(
    "Use the penalty weights as the paper prints them, rather than scaled to the units and size of X.",
  );
