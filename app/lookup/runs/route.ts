import { takeRuns } from "@/lib/jobs/runs";
import { route } from "@/lib/runtime/request";

export const GET = route(takeRuns);
