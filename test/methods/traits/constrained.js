export default {
  variants: {
    multiplicative: { solver: "multiplicative" },
    "sum to one": { constraints: [{ on: "W", right: "sum", relation: "<=", value: 1 }] },
  },
};
