import type { Cell, Row } from "./types";

// A list's rows reach the browser twice, as HTML and as the data that makes it work. Without the names of their
// fields, the second takes a third of the bytes.

type PackedLink = [text: string | null, resource: string, key: string, label: string];
/** Anything but plain text and a plain link is rare, and stays as it is. */
type PackedCell = string | null | PackedLink | Cell;
export type PackedRow = [key: string | null, label: string, cells: PackedCell[], writable: boolean, goesWith?: string];

export function packRow({ key, label, cells, writable, goesWith }: Row): PackedRow {
  const packed = cells.map(packCell);
  return goesWith === undefined ? [key, label, packed, writable] : [key, label, packed, writable, goesWith];
}

export function unpackRow([key, label, cells, writable, goesWith]: PackedRow): Row {
  return { key, label, cells: cells.map(unpackCell), writable, ...(goesWith !== undefined && { goesWith }) };
}

function packCell(cell: Cell): PackedCell {
  const { text, link, cut } = cell;
  if (cut || link?.discarded) return cell;
  return link ? [text, link.resource, link.key, link.label] : text;
}

function unpackCell(packed: PackedCell): Cell {
  if (packed === null || typeof packed === "string") return { text: packed };
  if (!Array.isArray(packed)) return packed;
  const [text, resource, key, label] = packed;
  return { text, link: { resource, key, label, discarded: false } };
}
