import { forbidden, notFound } from "next/navigation";
import { NewRecordForm } from "@/components/records/new-record-form";
import { Notice } from "@/components/ui/notice";
import { Page } from "@/components/ui/page";
import { may } from "@/lib/access/permissions";
import { findResource } from "@/lib/access/resources";
import { catalogFor } from "@/lib/door/request-catalog";
import { asParams, readListQuery } from "@/lib/records/address";
import { describeResource, neededReadOnly } from "@/lib/records/describe";
import { copiedColumns, copyableRelations } from "@/lib/records/duplicate";
import { fromSegment, resourcePath } from "@/lib/records/paths";
import { pickRecords } from "@/lib/records/pick";
import { readRecord } from "@/lib/records/record";
import { relatedRecords } from "@/lib/records/related";
import type { Cell } from "@/lib/records/types";
import { page } from "@/lib/runtime/request";
import { orProblem, type PageProps } from "../../../page-input";

/** `?copy=KEY` starts from a record, and a list's `column.is=VALUE` fills in that column. */
export default page(async (current, props: PageProps<"resource">) => {
  const catalog = await catalogFor(current);
  const resource = findResource(current, catalog, fromSegment((await props.params).resource));
  const view = describeResource(current, resource);
  const parents = [{ label: view.label, href: resourcePath(view.name) }];
  const needed = may(current, resource, "create") && neededReadOnly(current, resource);
  if (needed) {
    return (
      <Page title={`New ${view.noun.one}`} parents={parents} width="narrow">
        <Notice>
          A new {view.noun.one} needs {needed.label}, which is read-only. An admin can change that in the settings.
        </Notice>
      </Page>
    );
  }
  if (!view.may.create) forbidden();
  const params = asParams(await props.searchParams);
  const key = params.get("copy");

  if (key === null) {
    const { filters } = readListQuery(params);
    const start: (Cell | undefined)[] = [];
    const given = (name: string): string | undefined =>
      filters.find(({ on, operator }) => on === name && operator === "is")?.values[0];
    for (const field of view.fields) {
      const text = given(field.name);
      const settled = Object.fromEntries([field.name, ...field.refersWith].map((name) => [name, given(name) ?? ""]));
      const isWhole = field.refersTo && Object.values(settled).every(Boolean);
      const found = isWhole ? await orProblem(pickRecords(current, view.name, field.name, "", settled)) : undefined;
      const hit = found && "hits" in found ? found.hits[0] : undefined;
      start.push(
        text && !field.masked && !field.locked.create ? { text, link: hit && { ...hit, discarded: false } } : undefined,
      );
    }
    return (
      <Page title={`New ${view.noun.one}`} parents={parents} width="narrow">
        <NewRecordForm resource={view} start={start} />
      </Page>
    );
  }

  const original = await readRecord(current, view.name, key);
  if (original.discarded) notFound();
  const copied = copiedColumns(current, resource).map(({ name }) => name);
  const copyable = copyableRelations(current, resource).map(({ name }) => name);
  const children = (await relatedRecords(current, view.name, key))
    .filter(({ relation, total }) => copyable.includes(relation) && total?.count !== 0)
    .map(({ relation, label, total, resource }) => ({ relation, label, total, resource }));
  return (
    <Page title={`Duplicate ${original.label}`} parents={parents} width="narrow">
      <NewRecordForm
        resource={view}
        start={view.fields.map(({ name }, index) => (copied.includes(name) ? original.cells?.[index] : undefined))}
        original={{ key: original.key, children }}
      />
    </Page>
  );
});
