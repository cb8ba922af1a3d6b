import { ResourceForm } from "@/components/resource-settings/resource-form";
import { fromSegment } from "@/lib/records/paths";
import { page } from "@/lib/runtime/request";
import { readResourceSettings } from "@/lib/settings/describe-resources";
import type { PageProps } from "../../../page-input";

export default page(async (current, props: PageProps<"resource">) => {
  const view = await readResourceSettings(current, fromSegment((await props.params).resource));
  // The draft starts anew from what was saved.
  return <ResourceForm key={JSON.stringify([view.name, view.stored])} view={view} />;
});
