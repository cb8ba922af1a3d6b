import { counted } from "@/lib/catalog/words";
import type { ProposalKind } from "@/lib/review/proposal";

export interface SectionWords {
  kind: ProposalKind;
  title: string;
  description?: string;
}

/** In the order of the page. `joins` is how many join tables follow the ticks of their sides. */
export function sections(joins: number): SectionWords[] {
  const following =
    joins > 0
      ? ` A join table opens with both of its sides, so ${counted(joins, "table")} ${joins === 1 ? "is" : "are"} not listed.`
      : "";
  return [
    {
      kind: "internal",
      title: "The framework's own tables",
      description: "They move out of the way, and only admins see them.",
    },
    {
      kind: "flag",
      title: "Soft-delete columns",
      description:
        "A discard then sets the column, where today it deletes the row. Rows that your app soft-deleted show in the bin, and are never due for purging.",
    },
    {
      kind: "relation",
      title: "Relations without a foreign key",
      description:
        "Records then link to each other. The rule says what discarding a record does to the rows that refer to it.",
    },
    { kind: "allow-list", title: "Support staff and viewers" },
    {
      kind: "sensitive",
      title: "Sensitive tables",
      description: "These stay closed to support staff and viewers, unless you tick them.",
    },
    {
      kind: "support",
      title: "Tables for support staff",
      description: `Support staff may read, create, edit, discard and export these, and viewers read and export them.${following}`,
    },
  ];
}
