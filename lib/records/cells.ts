import { all, integer, list, sql, type Fields, type SQL } from "@/db";
import { discarded, permitted } from "@/lib/access/scopes";
import {
  keyText,
  linkingColumns,
  meetsWhere,
  publicKey,
  refTo,
  sameValues,
  textOf,
  titleColumns,
  titleText,
} from "@/lib/catalog";
import type { Column, Ref, Relation, Resource } from "@/lib/catalog";
import { startOfText } from "@/lib/catalog/encoding";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { linkColumn, linksBySecretKey } from "./columns";
import type { Cell, Row } from "./types";

interface Selected {
  key: string | null;
  title: string | null;
  texts: (string | null)[];
  links: ([key: string | null, title: string | null, discarded: boolean] | null)[];
  writable: boolean;
}

interface Projection {
  /** The table's columns that `fields` read. */
  needs: Column[];
  fields: Fields<Selected>;
  toRow: (selected: Selected) => Pick<Row, "key" | "label" | "cells">;
}

interface Options {
  columns: Column[];
  /** Values are cut to this many characters, in the database. */
  longest: number;
  /** The resources that links may lead to. */
  reach: Set<Resource>;
}

/** What one statement selects for each row: its values as text, and the titles of the records that they refer to. */
export function projection(current: Current, ref: Ref, { columns, longest, reach }: Options): Projection {
  const { resource } = ref;
  const linking = resource.parents.filter((relation) => {
    const column = linkColumn(relation);
    const mayShow = !column.masked || linksBySecretKey(relation);
    return reach.has(relation.parent) && relation.parent.key.length > 0 && columns.includes(column) && mayShow;
  });
  const texts = columns.map((column) => (column.masked ? sql`null::text` : startOf(ref, column, longest)));
  const links = linking.map((relation) => linkOf(current, ref, relation));
  const linked = linking.flatMap(linkingColumns);

  return {
    needs: [
      ...new Set([
        ...columns.filter((column) => !column.masked),
        ...resource.key,
        ...titleColumns(resource),
        ...linked,
      ]),
    ],
    fields: {
      key: publicKey(resource, keyText(ref)),
      title: titleText(ref),
      texts: jsonTexts(texts),
      links: sql`to_json(array[${list(links)}]::json[])`,
      writable: sql`${all(permitted(current, ref, "write"))} is true`,
    },
    toRow(selected) {
      const cells = selected.texts.map((text) => cellOf(text, longest));
      for (const [index, relation] of linking.entries()) {
        const [key, title = null, isDiscarded = false] = selected.links[index] ?? [];
        const cell = cells[columns.indexOf(linkColumn(relation))];
        if (typeof key !== "string" || !cell) continue;
        const label = labelOf(relation.parent, title, key);
        cell.link ??= { resource: relation.parent.name, key, label, discarded: isDiscarded };
      }
      return { key: selected.key, label: labelOf(resource, selected.title, selected.key), cells };
    },
  };
}

/** One collation for them all, because the elements of an array cannot differ in theirs. */
export function jsonTexts(texts: SQL[]): SQL<(string | null)[]> {
  return sql`to_json(array[${list(texts.map((text) => sql`${text} collate "C"`))}]::text[])`;
}

export function textsOf(ref: Ref, columns: Column[]): SQL<(string | null)[]> {
  return jsonTexts(columns.map((column) => textOf(ref.column(column), column)));
}

/** One character more than is shown, to learn whether there is more. PostgreSQL reads only that much of text and bytea. */
function startOf(ref: Ref, column: Column, longest: number): SQL {
  const value = ref.column(column);
  if (longest === Infinity) return textOf(value, column);
  const sliced = column.kind === "binary" ? sql`substring(${value} for ${integer(longest)})` : value;
  return startOfText(textOf(sliced, column), longest + 1);
}

export function cellOf(text: string | null, longest: number): Cell {
  const characters = text !== null && text.length > longest ? [...text] : [];
  return characters.length > longest ? { text: characters.slice(0, longest).join(""), cut: true } : { text };
}

function linkOf(current: Current, child: Ref, relation: Relation): SQL {
  const parent = refTo(relation.parent, "p");
  const refers = all(sameValues(relation, child.column, parent.column), meetsWhere(relation, child));
  return sql`(
    select json_build_array(${publicKey(relation.parent, keyText(parent))}, ${titleText(parent)}, ${discarded(parent)})
    from ${parent.from} where ${all(refers, permitted(current, parent, "read"))} limit 1)`;
}
