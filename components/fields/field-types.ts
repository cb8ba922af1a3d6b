import type { ColumnKind } from "@/lib/catalog/types";
import { array } from "./array";
import { boolean, enumeration } from "./choice";
import type { FieldType } from "./field-type";
import { json } from "./json";
import { date, time, timestamp, timestamptz } from "./moment";
import { number } from "./number";
import { raw } from "./raw";
import { text } from "./text";
import { uuid } from "./uuid";

export const fieldTypes: Record<ColumnKind, FieldType> = {
  text,
  integer: number,
  decimal: number,
  boolean,
  enum: enumeration,
  date,
  time,
  timestamp,
  timestamptz,
  uuid,
  json,
  binary: raw,
  array,
  other: raw,
};
