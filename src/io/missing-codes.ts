/** `missingValues` for the formats that hold numbers and no text: codes such as -999 become NaN. */
import type { NumericVariable } from "./dataset.js";
import { type Named, unsuitable } from "./errors.js";
import type { Reading } from "./reading.js";
import { parseMachineNumber } from "./text/spelling.js";

/** What turns the codes of `missingValues` into NaN, if there are any. */
export function missingDecoder(file: Named, reading: Reading): ((value: number) => number) | undefined {
  const codes = reading.options.missingValues?.flatMap((text) => {
    const code = parseMachineNumber(text);
    if (code !== undefined) return [code, Math.fround(code)];
    throw unsuitable(
      file,
      "missingValues",
      `it holds numbers and no "${text}". List only numbers in \`missingValues\`.`,
    );
  });
  return codes && ((value) => (codes.includes(value) ? Number.NaN : value));
}

export function withMissingCodes(file: Named, variable: NumericVariable, reading: Reading): NumericVariable {
  const decode = missingDecoder(file, reading);
  if (!decode) return variable;
  const isZeroMissing = Number.isNaN(decode(0));
  const read = async () => {
    const stored = await variable.read();
    const { data, format } = "transposeOf" in stored ? stored.transposeOf : stored;
    if (format === "csr" && isZeroMissing)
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
    isZeroMissing
      ? undefined
      : variable.stream?.({ add: (row, column, value) => sink.add(row, column, decode(value)) });
  return { ...variable, read, stream };
}
