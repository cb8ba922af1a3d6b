/** The size of a sheet in Excel. */
export const mostRows = 1_048_576;
export const mostColumns = 16_384;

/** The place, from 0, of the column in an address such as "AB12". */
export function columnIn(address: string): number {
  let number = 0;
  for (const letter of address.toUpperCase()) {
    if (letter < "A" || letter > "Z") break;
    number = number * 26 + letter.charCodeAt(0) - 64;
  }
  return number - 1;
}

export function columnLetters(at: number): string {
  return (at < 26 ? "" : columnLetters(Math.floor(at / 26) - 1)) + String.fromCharCode(65 + (at % 26));
}
