/** The folder that 10x Genomics' Cell Ranger writes: a Matrix Market file, features and barcodes. */
import { join } from "node:path";
import { type Dataset, streamWithNames, withNames } from "../dataset.js";
import { invalid } from "../errors.js";
import type { Reading } from "../reading.js";
import { syntaxOf } from "../table/dialect.js";
import { readRows } from "../table/side-table.js";
import { openText } from "../text/decode.js";
import { openMatrixMarket } from "./matrix-market.js";

/** `prefix` is what repositories such as GEO put before each of the three names. */
export async function openTenX(
  folder: string,
  prefix: string,
  entries: readonly string[],
  reading: Reading,
): Promise<Dataset> {
  const open = async (...names: string[]) => {
    const found = names
      .flatMap((name) => [prefix + name, `${prefix + name}.gz`])
      .find((name) => entries.includes(name));
    if (!found)
      throw invalid(
        { name: folder },
        `${prefix}${names[0]} is missing. Add it, or give the path of the .mtx file itself.`,
      );
    return openText(await reading.open(join(folder, found)), reading);
  };
  const features = await readRows(await open("features.tsv", "genes.tsv"), syntaxOf("tab"));
  const barcodes = (await readRows(await open("barcodes.tsv"), syntaxOf("tab"))).map(([barcode]) => barcode);
  const [ids, symbols] = [features.map(([id]) => id), features.map(([id, symbol]) => symbol ?? id)];
  const [counts] = openMatrixMarket(await open("matrix.mtx"), reading).variables;
  const { read, stream } = counts;
  const names = { rowNames: symbols, columnNames: barcodes };
  const readNamed = read && (async () => withNames({ name: folder }, await read(), names));
  return {
    format: "10x Genomics folder",
    samplesAreColumns: true,
    variables: [{ ...counts, read: readNamed, stream: streamWithNames(stream, () => names) }],
    lists: Object.entries({ ids, symbols }).map(([name, list]) => ({
      name,
      holds: "text",
      list: () => list,
    })),
  };
}
