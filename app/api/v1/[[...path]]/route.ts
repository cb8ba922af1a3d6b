import { answer } from "@/lib/api/answer";
import { servedInstallation } from "@/lib/runtime/served";

const handle = (request: Request): Promise<Response> => answer(request, servedInstallation);

export { handle as DELETE, handle as GET, handle as PATCH, handle as POST, handle as PUT };
