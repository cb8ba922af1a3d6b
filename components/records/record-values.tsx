import type { ReactNode } from "react";
import { Value } from "@/components/fields/value";
import { Fact, Facts } from "@/components/ui/facts";
import { Section } from "@/components/ui/section";
import { inReadingOrder } from "@/lib/records/field-order";
import type { Cell, Field } from "@/lib/records/types";

const mostEmptyShown = 10;

/** A record's fields. Where many are empty, those are folded away, so that its related records stay in sight. */
export function RecordValues({ fields, cells }: { fields: Field[]; cells: Cell[] }): ReactNode {
  const ordered = inReadingOrder(fields);
  const empty = ordered.filter(([index, field]) => !field.masked && !cells[index]?.text);
  const folded = empty.length > mostEmptyShown ? empty : [];
  const facts = (some: typeof ordered): ReactNode => (
    <Facts>
      {some.map(([index, field]) => (
        <Fact key={field.name} label={<span title={`${field.name}: ${field.type}`}>{field.label}</span>}>
          <Value field={field} cell={cells[index]} roomy />
        </Fact>
      ))}
    </Facts>
  );
  return (
    <Section title="Fields">
      {facts(ordered.filter((each) => !folded.includes(each)))}
      {folded.length > 0 && (
        <details>
          <summary className="w-fit text-muted hover:text-ink">{folded.length} empty fields</summary>
          <div className="pt-2.5">{facts(folded)}</div>
        </details>
      )}
    </Section>
  );
}
