import { route } from "@/lib/context/request";
import { takeRuns } from "@/lib/jobs/runs";

export const GET = route(takeRuns);
