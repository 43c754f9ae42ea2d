/** Keys that sign requests to S3. */
export interface S3Credentials {
  /** As in `AWS_ACCESS_KEY_ID`. */
  accessKeyId: string;
  /** As in `AWS_SECRET_ACCESS_KEY`. */
  secretAccessKey: string;
  /** As in `AWS_SESSION_TOKEN`, for temporary keys. */
  sessionToken?: string;
}

/** How `s3://` is reached. What is left out comes from AWS's usual variables and files. */
export interface S3Options {
  /** The URL of another service with S3's protocol. */
  endpoint?: string;
  /** Such as `"eu-west-1"`. */
  region?: string;
  /** Sends no credentials, even if there are some. */
  anonymous?: boolean;
  /** A function is called for each request, so it can renew them. The AWS SDK's providers fit. */
  credentials?: S3Credentials | (() => Promise<S3Credentials>);
}

/** How `gs://` is reached. */
export interface GcsOptions {
  /** Default: the variable `STORAGE_EMULATOR_HOST`, else Google's. */
  endpoint?: string;
  /** An OAuth access token. Default: the variable `GOOGLE_OAUTH_ACCESS_TOKEN`, else anonymous. */
  token?: string | (() => Promise<string>);
}

/** How remote data is reached. */
export interface StoreOptions {
  /** The most requests under way to one store. Default: 64. */
  concurrency?: number;
  /** How long a server may stay silent before the request is tried again. Default: 30. */
  timeoutSeconds?: number;
  /** Further attempts after a failure that may pass. Default: 5. */
  retries?: number;
  /** Sent with every request to an `http://` or `https://` location. */
  headers?: Readonly<Record<string, string>>;
  /** For `s3://` locations. */
  s3?: S3Options;
  /** For `gs://` locations. */
  gcs?: GcsOptions;
}
