// Writes build/epistree.d.ts from the service's OpenAPI document.
import { mkdir, writeFile } from "node:fs/promises";
import openapiTS, { astToString } from "openapi-typescript";
import ts from "typescript";

const types = await openapiTS(new URL("../../openapi/openapi.json", import.meta.url), {
  // An upload is a Blob.
  transform: (schema) =>
    schema.format === "binary" ? ts.factory.createTypeReferenceNode("Blob") : undefined,
});
await mkdir(new URL("build/", import.meta.url), { recursive: true });
await writeFile(new URL("build/epistree.d.ts", import.meta.url), astToString(types));
