import { Named } from "@/components/activity/named";
import { BinList } from "@/components/bin/bin-list";
import { RecordList, type ListData, type PackedList } from "@/components/records/record-list";
import { ChangeLink } from "@/components/shell/change-button";
import { Badge } from "@/components/ui/badge";
import { ButtonLink } from "@/components/ui/button";
import { Plus, Settings2, Upload } from "@/components/ui/icons";
import { inJson } from "@/components/ui/in-json";
import { Page } from "@/components/ui/page";
import { Tabs } from "@/components/ui/tabs";
import { can } from "@/lib/access/operations";
import { findResource } from "@/lib/access/resources";
import type { Current } from "@/lib/core/current";
import { catalogFor } from "@/lib/door/request-catalog";
import { asParams, readListQuery } from "@/lib/records/address";
import { defaultColumns, defaultSort } from "@/lib/records/default-columns";
import { describeResource } from "@/lib/records/describe";
import { listRecords } from "@/lib/records/list";
import { packRow } from "@/lib/records/packed-rows";
import { fromSegment, resourcePath } from "@/lib/records/paths";
import { listViews } from "@/lib/records/saved-views";
import { page } from "@/lib/runtime/request";
import { settingsPath } from "@/lib/settings/paths";
import { importPath } from "@/lib/transfer/paths";
import { actorsIn, loadBin } from "../../bin/load";
import { orProblem, type PageProps } from "../../page-input";

export default page(async (current, props: PageProps<"resource">) => {
  const catalog = await catalogFor(current);
  const resource = findResource(current, catalog, fromSegment((await props.params).resource));
  const view = describeResource(current, resource);
  const params = asParams(await props.searchParams);
  const inBin = params.get("tab") === "discarded" && view.may.seeBin;

  const tabs = view.may.seeBin && (
    <Tabs
      label="State"
      tabs={[
        { label: "Kept", href: resourcePath(view.name), current: !inBin },
        { label: "Discarded", href: resourcePath(view.name, { tab: "discarded" }), current: inBin },
      ]}
    />
  );
  const actions = (
    <>
      {can(current, "resources.read") && (
        <ButtonLink
          variant="ghost"
          size="icon"
          aria-label="Change its settings"
          title="Change its settings"
          href={settingsPath(view.name)}
        >
          <Settings2 />
        </ButtonLink>
      )}
      {(view.may.create || view.may.update) && (
        <ChangeLink href={importPath(view.name)}>
          <Upload /> <span className="max-md:sr-only">Import</span>
        </ChangeLink>
      )}
      {view.may.create && (
        <ChangeLink variant="primary" href={`${resourcePath(view.name)}/new`}>
          <Plus /> New {view.noun.one}
        </ChangeLink>
      )}
    </>
  );
  const frame = {
    title: view.label,
    width: "full",
    actions,
    badges: view.readOnlyReason && <Badge>Read-only</Badge>,
  } as const;
  if (inBin) {
    const bin = await loadBin(current, params, resource.name);
    return (
      <Page {...frame}>
        <Named current={current} actors={actorsIn(bin)}>
          <BinList data={inJson(bin)} tabs={tabs} />
        </Named>
      </Page>
    );
  }

  const [list, views] = await Promise.all([
    orProblem(packedList(current, view.name, params)),
    listViews(current, resource),
  ]);
  const columns = "columns" in list ? list.columns : defaultColumns(resource).map(({ name }) => name);
  return (
    <Page {...frame}>
      <RecordList
        key={view.name}
        data={inJson<ListData>({ resource: view, usual: { columns, sort: defaultSort(resource) }, list, views })}
        tabs={tabs}
      />
    </Page>
  );
});

const quickMs = 250;

async function packedList(current: Current, name: string, params: URLSearchParams): Promise<PackedList> {
  const began = Date.now();
  const list = await listRecords(current, name, readListQuery(params));
  return { ...list, rows: list.rows.map(packRow), quickAt: Date.now() - began < quickMs ? began : undefined };
}
