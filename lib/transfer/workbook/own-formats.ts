/** The name by which a workbook says that we wrote it. A spreadsheet that saves it again puts its own. */
export const ownProgram = "Salvage";

/** The most decimal places that Excel can show. */
export const mostPlaces = 30;

/**
 * PostgreSQL tells 1.50 from 1.5, and a stored number does not. So an export puts the places in the format. It looks
 * the same as 0.00, but is spelled in a way that no spreadsheet offers, so that other workbooks gain no zeros.
 */
export function formatKeeping(places: number): string {
  const digits = `0.${"0".repeat(places)}`;
  return `${digits};\\-${digits}`;
}

export function placesKeptBy(code: string): number | undefined {
  return /^0\.(0+);\\?-0\.\1$/.exec(code)?.[1]?.length;
}
