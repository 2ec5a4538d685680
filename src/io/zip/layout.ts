/** Constants of the ZIP format (PKWARE's APPNOTE). */
export const SIGNATURES = {
  member: 0x04034b50,
  entry: 0x02014b50,
  end: 0x06054b50,
  end64: 0x06064b50,
  locator: 0x07064b50,
} as const;

export const STORED = 0;
export const DEFLATED = 8;
export const ZIP64_FIELD = 1;
/** In a 32-bit field: the value is in the ZIP64 field. */
export const IN_ZIP64 = 0xffffffff;
