import { Code } from "@/components/ui/code";
import { Notice } from "@/components/ui/notice";
import { Page } from "@/components/ui/page";
import { Section } from "@/components/ui/section";
import { Table } from "@/components/ui/table";
import { counted } from "@/lib/catalog/words";
import { examine } from "@/lib/doctor/examine";
import { topics } from "@/lib/doctor/finding";
import { sizeText } from "@/lib/doctor/size";
import { page } from "@/lib/runtime/request";

export default page(async (current) => {
  const { findings, bin, growth } = await examine(current);
  return (
    <Page title="Doctor" width="narrow">
      {findings.length === 0 ? (
        <Notice tone="success" title="Nothing to mend">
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
            <Section key={topic} title={title}>
              {found.map(({ problem, sql }) => (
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
        flush
      >
        <Table label="The bin's size" headings={["Table", "Entries", "Rows", "Size"]}>
          {bin.map(({ table, entries, rows, bytes }, at) => (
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
          flush
        >
          <Table label="Growth a day" headings={["Table", "Changes", "Journal", "Deletes", "Bin"]}>
            {growth.map(({ table, changes, journalBytes, deletes, binBytes }, at) => (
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
