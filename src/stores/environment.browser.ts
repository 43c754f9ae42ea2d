import type { S3Options } from "./options.js";

export const environmentVariable: (name: string) => string | undefined = () => undefined;

export const usualCacheFolder = (): string | undefined => undefined;

export function awsSettings(options: S3Options): Promise<S3Options> {
  return Promise.resolve({ ...options, credentials: options.anonymous ? undefined : options.credentials });
}
