import type { ReactNode } from "react";
import { Value } from "@/components/fields/value";
import { Link } from "@/components/ui/link";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { recordPath } from "@/lib/records/paths";
import type { Related } from "@/lib/records/related";
import { EmptyRelations } from "./empty-relations";
import { JoinedRecords } from "./joined-records";
import { RelatedLine, RelatedLinks, whyFixed } from "./related-line";

interface Props {
  of: Record<"resource" | "key", string>;
  related: Related[];
  mayAdd: boolean;
}

const mostEmptyShown = 8;

/** The records that refer to one: the first few of each relation, and a line for each relation with nothing to show. */
export function RelatedRecords({ of, related, mayAdd }: Props): ReactNode {
  const empty = related.filter(({ total }) => total?.count === 0);
  const folded = empty.length > mostEmptyShown ? empty : [];
  const shown = related.filter((each) => !folded.includes(each));
  const lines = shown.filter(({ first }) => !first);
  return (
    <>
      {shown.map(
        (each) =>
          each.first && (
            <Section
              key={each.relation}
              title={each.label}
              flush={!each.join}
              actions={<RelatedLinks related={each} mayAdd={mayAdd} />}
            >
              {each.join ? <JoinedRecords related={each} /> : <Preview {...each} {...each.first} />}
              {each.join?.readOnlyReason && <p className="text-xs text-muted">{whyFixed(each)}</p>}
            </Section>
          ),
      )}
      {lines.length + folded.length > 0 && (
        <Section title={lines.length < shown.length ? "Other related records" : "Related records"} flush>
          <ul className="divide-y">
            {lines.map((each) => (
              <RelatedLine key={each.relation} related={each} mayAdd={mayAdd} />
            ))}
            {folded.length > 0 && (
              <EmptyRelations {...{ of, mayAdd }} count={folded.length} shown={shown.map(({ relation }) => relation)} />
            )}
          </ul>
        </Section>
      )}
    </>
  );
}

function Preview({ label, resource, fields, rows }: Related & NonNullable<Related["first"]>): ReactNode {
  return (
    <Table label={label} headings={[...fields.map((field) => field.label), ""]}>
      {rows.map((row, place) => (
        <tr key={row.key ?? place}>
          {fields.map((field, index) => (
            <td key={field.name}>
              <div className="max-w-56 truncate">
                <Value field={field} cell={row.cells[index]} />
              </div>
            </td>
          ))}
          <td className="sticky right-0 w-px bg-canvas px-2!">
            {row.key !== null && (
              <Link
                className="row-show"
                href={recordPath(resource.name, row.key)}
                aria-label={`Show ${row.label}`}
                title="Show"
              />
            )}
          </td>
        </tr>
      ))}
    </Table>
  );
}
