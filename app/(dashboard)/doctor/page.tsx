import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { Code } from "@/components/ui/code";
import { Notice } from "@/components/ui/notice";
import { Page } from "@/components/ui/page";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { counted } from "@/lib/catalog/words";
import { examine } from "@/lib/doctor/examine";
import { summarised, topics } from "@/lib/doctor/finding";
import { sizeText } from "@/lib/doctor/size";
import { page } from "@/lib/runtime/request";
import type { PageProps } from "../page-input";

export default page(async (current, { searchParams }: PageProps) => {
  const { findings, bin, growth, proposals } = await examine(current);
  const { all } = await searchParams;
  const first = <Each,>(part: string, list: Each[], most: number): Each[] =>
    all === part ? list : list.slice(0, most);
  const showAll = (part: string, { length }: unknown[], most: number): ReactNode =>
    length > most && (
      <ButtonLink size="small" scroll={false} href={all === part ? "/doctor" : `/doctor?all=${part}`}>
        {all === part ? `Show the first ${most}` : `Show all ${length.toLocaleString("en")}`}
      </ButtonLink>
    );
  return (
    <Page
      title="Doctor"
      width="narrow"
      actions={proposals === 0 && <ButtonLink href="/review">Open the review</ButtonLink>}
    >
      {proposals > 0 && (
        <Notice
          tone="accent"
          title={`Salvage has ${counted(proposals, "proposal")} for this database`}
          action={<ButtonLink href="/review">Open the review</ButtonLink>}
        >
          Nothing changes until you accept one.
        </Notice>
      )}
      {findings.length === 0 ? (
        <Notice tone="success" title="Nothing to fix">
          Keys, indexes and privileges are as Salvage needs them.
        </Notice>
      ) : (
        <Notice title={`${counted(findings.length, "thing")} to look at`}>
          Salvage never runs this SQL. Read it, then put it in a migration of your own.
        </Notice>
      )}
      {Object.entries(topics).map(([topic, title]) => {
        const found = findings.filter((finding) => finding.topic === topic);
        return (
          found.length > 0 && (
            <Section key={topic} title={title} actions={showAll(topic, found, summarised.findings)}>
              {first(topic, found, summarised.findings).map(({ problem, sql }) => (
                <div key={problem} className="flex flex-col gap-2">
                  <p className="wrap-anywhere">{problem}</p>
                  {sql && <Code label="SQL" text={sql} />}
                </div>
              ))}
            </Section>
          )
        );
      })}
      <Section
        title="The bin's size"
        description={bin.length === 0 ? "The bin is empty." : "Stored data, before indexes."}
        actions={showAll("bin", bin, summarised.rows)}
        flush
      >
        <Table label="The bin's size" headings={["Table", "Entries", "Rows", "Size"]}>
          {first("bin", bin, summarised.rows).map(({ table, entries, rows, bytes }, at) => (
            <tr key={at}>
              <td className="font-medium">{table}</td>
              <td>{entries.toLocaleString("en")}</td>
              <td>{rows.toLocaleString("en")}</td>
              <td className="whitespace-nowrap">{sizeText(bytes)}</td>
            </tr>
          ))}
        </Table>
      </Section>
      {growth.length > 0 && (
        <Section
          title="Growth a day"
          description="By writes made outside Salvage, on average over the past week."
          actions={showAll("growth", growth, summarised.rows)}
          flush
        >
          <Table label="Growth a day" headings={["Table", "Changes", "Journal", "Deletes", "Bin"]}>
            {first("growth", growth, summarised.rows).map(({ table, changes, journalBytes, deletes, binBytes }, at) => (
              <tr key={at}>
                <td className="font-medium">{table}</td>
                <td>{changes.toLocaleString("en")}</td>
                <td className="whitespace-nowrap">{sizeText(journalBytes)}</td>
                <td>{deletes.toLocaleString("en")}</td>
                <td className="whitespace-nowrap">{sizeText(binBytes)}</td>
              </tr>
            ))}
          </Table>
        </Section>
      )}
    </Page>
  );
});
