import type { Column, Resource } from "@/lib/catalog";
import type { ActionField } from "@/lib/config/behaviour";
import type { Cursors } from "@/lib/core/keyset";

/** A column as screens and forms know it. */
export interface Field extends Pick<
  Column,
  "name" | "label" | "type" | "kind" | "elementKind" | "enumValues" | "maxLength" | "nullable" | "masked" | "money"
> {
  /** What fills it in when nothing is given, as SQL or in words. */
  default: string | null;
  /** A trigger on insert may give it a value, so it is left to the database to ask for one. */
  filledByTrigger: boolean;
  key: boolean;
  title: boolean;
  /** Its values are states, such as "paid". */
  state: boolean;
  /** The resource whose records its picker offers. */
  refersTo: string | null;
  /** The other columns of that foreign key, if it is composite. */
  refersWith: string[];
  /** Why it cannot be given for a new record, and why it cannot be changed later. */
  locked: { create: string | null; update: string | null };
}

export interface OfferedAction {
  name: string;
  label: string;
  confirm: string | null;
  fields: ActionField[];
}

/** A resource as one user sees it. Plain data, so it can be sent to a browser. */
export interface ResourceView extends Pick<Resource, "name" | "label" | "noun" | "strategy" | "readOnlyReason"> {
  fields: Field[];
  /** The relations by which others refer to it. */
  children: { name: string; label: string }[];
  actions: OfferedAction[];
  hasWorkflow: boolean;
  hasOwner: boolean;
  /** What their role and the access rules allow. Each record says whether it is theirs to change. */
  may: Record<"create" | "update" | "discard" | "export" | "seeBin", boolean>;
}

export interface Cell {
  /** PostgreSQL's own text. Null for SQL NULL, and for a masked column. */
  text: string | null;
  /** `text` is only the start of the value. */
  cut?: true;
  /** The record that it refers to, if the user may read that. */
  link?: { resource: string; key: string; label: string; discarded: boolean };
}

export interface Row {
  /** Null where the resource has no key. */
  key: string | null;
  label: string;
  /** In the order of the columns asked for. */
  cells: Cell[];
  writable: boolean;
  /** Set for a row that was left in place under a discarded parent: that parent's title. */
  goesWith?: string;
}

/** How many rows match. When counting was too costly, it is the planner's estimate or a lower bound. */
export interface Total {
  count: number;
  precision: "exact" | "about" | "at-least";
}

export interface RecordPage extends Cursors {
  /** The names of the columns that each row's cells belong to. */
  columns: string[];
  rows: Row[];
}

/** What is given for a column: text, NULL, or "use the default". */
export type Given = string | null | { default: true };
