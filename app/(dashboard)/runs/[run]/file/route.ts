import { downloadExport } from "@/lib/jobs/runs/download";
import { route } from "@/lib/runtime/request";

export const GET = route((current, _request, { run }: { run: string }) => downloadExport(current, run));
