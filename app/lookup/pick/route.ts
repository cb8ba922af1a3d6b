import { pickRecords } from "@/lib/records/pick";
import { route } from "@/lib/runtime/request";

export const GET = route((current, request) => {
  const params = new URL(request.url).searchParams;
  const { resource = "", column = "", q = "" } = Object.fromEntries(params);
  const settled = [...params].flatMap(([name, value]) => (name.startsWith("with.") ? [[name.slice(5), value]] : []));
  return pickRecords(current, resource, column, q, Object.fromEntries(settled));
});
