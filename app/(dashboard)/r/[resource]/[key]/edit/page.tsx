import { redirect } from "next/navigation";
import { EditRecordForm } from "@/components/records/edit-record-form";
import { Page } from "@/components/ui/page";
import { fromSegment, recordPath, resourcePath } from "@/lib/records/paths";
import { readRecord } from "@/lib/records/record";
import { page } from "@/lib/runtime/request";
import type { PageProps } from "../../../../page-input";

export default page(async (current, props: PageProps<"resource" | "key">) => {
  const params = await props.params;
  const { resource, key, label, cells, version, writable } = await readRecord(
    current,
    fromSegment(params.resource),
    fromSegment(params.key),
  );
  const path = recordPath(resource.name, key);
  if (!cells || !writable || !resource.may.update) redirect(path);
  const parents = [
    { label: resource.label, href: resourcePath(resource.name) },
    { label, href: path },
  ];
  return (
    <Page title="Edit" parents={parents} width="narrow">
      <EditRecordForm resource={resource} recordKey={key} record={{ cells, version }} />
    </Page>
  );
});
