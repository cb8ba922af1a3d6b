import type { ReactNode } from "react";
import { Notice } from "@/components/ui/notice";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { capitalised, counted } from "@/lib/catalog/words";
import type { PersonsAccess } from "@/lib/settings/access";
import { inWords } from "./wording";

const whichRows = { all: "All", tenant: "Their tenant's", own: "Their own, and those shared with them" };

/** What one user may do, with their role's and their team's rules together. */
export function PersonsView(props: PersonsAccess & { select: ReactNode }): ReactNode {
  const { name, role, team, tenant, databaseRole, resources, unseen, select } = props;
  const who = [capitalised(role), team && `team ${team}`, tenant && `tenant ${tenant}`].filter(Boolean).join(", ");
  return (
    <>
      {databaseRole && (
        <Notice>They work as the database role {databaseRole}, whose grants and policies may leave them less.</Notice>
      )}
      <Section
        title={`What ${name} may do`}
        description={`${who}. They see ${counted(resources.length, "resource")} of ${(resources.length + unseen.length).toLocaleString("en-US")}.`}
        actions={select}
        flush
      >
        {resources.length > 0 && (
          <Table label="Their resources" headings={["Resource", "They may", "Records", "Read-only columns"]}>
            {resources.map((each) => (
              <tr key={each.name}>
                <td className="wrap-anywhere">
                  {each.label} <span className="block text-xs text-muted">{each.name}</span>
                </td>
                <td>{inWords(each.permissions)}</td>
                <td>{whichRows[each.rows]}</td>
                <td className="text-muted">{each.readOnlyColumns.join(", ") || "None"}</td>
              </tr>
            ))}
          </Table>
        )}
        {unseen.length > 0 && (
          <details className="px-4 py-2.5 not-first:border-t" open={unseen.length <= 20}>
            <summary className="cursor-pointer font-medium">
              {counted(unseen.length, "resource")} closed to them
            </summary>
            <p className="mt-1 wrap-anywhere text-muted">{unseen.join(", ")}</p>
          </details>
        )}
      </Section>
    </>
  );
}
