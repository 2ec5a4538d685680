/** Tells a file's format from its content. Each format's module is loaded when it is first needed. */
import type { Dataset } from "./dataset.js";
import { unsupported } from "./errors.js";
import type { Reading } from "./reading.js";
import { openText } from "./text/decode.js";

export async function openDataset(path: string, reading: Reading): Promise<Dataset> {
  const source = await reading.open(path);
  const head = source.head(1024).toString("latin1");
  if (head.startsWith("\x93NUMPY")) return (await import("./formats/numpy.js")).openNpy(source, reading);
  if (head.startsWith("PK")) {
    const members = (await import("./zip/read.js")).readZip(source, reading.options.maxInflatedBytes);
    return (await import("./formats/numpy.js")).openNpz(source, members, reading);
  }
  if (/^.{124}(\0.IM|.\0MI)/s.test(head))
    return (await import("./formats/matlab5.js")).openMatlab5(source, reading);
  if (/^\s*%%?MatrixMarket/i.test(head))
    return (await import("./formats/matrix-market.js")).openMatrixMarket(
      await openText(source, reading),
      reading,
    );
  throw unsupported(source, "its format is not known.");
}
