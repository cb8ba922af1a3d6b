import { finishOidc } from "@/lib/runtime/next-auth";
import { publicPage } from "@/lib/runtime/request";

export const GET = publicPage(({ installation, origin }, request: Request) =>
  finishOidc(installation, origin, request),
);
