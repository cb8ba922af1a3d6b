import { logView } from "@/lib/activity/views";
import { readRecord } from "@/lib/records/record";
import { route } from "@/lib/runtime/request";

export const POST = route(async (current, request) => {
  const { resource = "", key = "" } = Object.fromEntries(new URL(request.url).searchParams);
  await logView(current, resource, await readRecord(current, resource, key));
});
