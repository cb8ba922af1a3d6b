import { answer } from "@/lib/api/answer";
import { served } from "@/lib/runtime/wires";

const handle = (request: Request): Promise<Response> => answer(request, async () => served().installation);

export { handle as DELETE, handle as GET, handle as PATCH, handle as POST, handle as PUT };
