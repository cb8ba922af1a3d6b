import { finishOidc } from "@/lib/auth/next-auth";
import { publicPage } from "@/lib/context/request";

export const GET = publicPage(({ installation, origin }, request: Request) =>
  finishOidc(installation, origin, request),
);
