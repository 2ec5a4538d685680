export default {
  variants: {
    multiplicative: { solver: "multiplicative" },
  },
};
