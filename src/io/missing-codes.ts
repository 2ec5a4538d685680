/** `missingValues` for the formats that hold numbers and no text: codes such as -999 become NaN. */
import type { NumericVariable } from "./dataset.js";
import { type Named, unsuitable } from "./errors.js";
import type { Reading } from "./reading.js";
import { parseMachineNumber } from "./text/spelling.js";

export function withMissingCodes(file: Named, variable: NumericVariable, reading: Reading): NumericVariable {
  const { missingValues } = reading.options;
  if (!missingValues) return variable;
  const codes = missingValues.flatMap((text) => {
    const code = parseMachineNumber(text);
    if (code !== undefined) return [code, Math.fround(code)];
    throw unsuitable(
      file,
      "missingValues",
      `it holds numbers and no "${text}". List only numbers in \`missingValues\`.`,
    );
  });
  const decode = (value: number): number => (codes.includes(value) ? Number.NaN : value);
  const read = async () => {
    const stored = await variable.read();
    const { data, format } = "transposeOf" in stored ? stored.transposeOf : stored;
    if (format === "csr" && codes.includes(0))
      throw unsuitable(
        file,
        "missingValues",
        'it is sparse, so its zeros are not stored. Leave 0 out of `missingValues`, and fit with `missing` "zeros".',
      );
    for (let at = 0; at < data.length; at++) data[at] = decode(data[at]);
    return stored;
  };
  // Zeros never reach a sink.
  const stream: NumericVariable["stream"] = async (sink) =>
    codes.includes(0)
      ? undefined
      : variable.stream?.({ add: (row, column, value) => sink.add(row, column, decode(value)) });
  return { ...variable, read, stream };
}
