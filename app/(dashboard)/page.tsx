import { redirect } from "next/navigation";
import { visibleResources } from "@/lib/access/resources";
import { page } from "@/lib/context/request";
import { resourcePath } from "@/lib/records/paths";

export default page(async (current) => {
  const [first] = visibleResources(current, await current.installation.catalog({ recent: true }));
  redirect(first ? resourcePath(first.name) : "/bin");
});
