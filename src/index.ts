/// <reference lib="esnext.disposable" preserve="true" />
export { InputError, IsotachError } from "./core/errors.js";
export type { JobOptions, Progress } from "./core/progress.js";

export type { AdapterDescription } from "./gpu/adapter.js";
export {
  DeviceLostError,
  GpuError,
  GpuMemoryError,
  GpuValidationError,
  NoAdapterError,
  ShaderError,
} from "./gpu/errors.js";
export type { TensorArrays } from "./gpu/elements.js";
export type { Gpu, GpuCounters } from "./gpu/gpu.js";
export type { BufferRange, Dispatch, Kernel, Workgroups } from "./gpu/kernel.js";
export type { MemoryUse } from "./gpu/pool.js";
export { listAdapters, openGpu, type AdapterReport, type OpenGpuOptions } from "./gpu/open.js";
export {
  Tensor,
  type ReductionOptions,
  type TensorLayout,
  type TensorSelection,
  type TensorType,
} from "./gpu/tensor.js";

export { CorruptChunkError } from "./codecs/format.js";
export type { Attributes, Dataset, Variable } from "./dataset/dataset.js";
export { MissingChunkError } from "./dataset/fetch.js";
export { readValues, type ReadOptions, type Selection, type Values } from "./dataset/read.js";
export type { Label, LabelRange } from "./dataset/labels.js";
export { selectIndices, selectLabels, type IndexSelection, type LabelSelection } from "./dataset/select.js";
export { readTimes } from "./dataset/times.js";
export { readGoodValues, type GoodValues, type QualityOptions } from "./formats/quality-flags.js";
export { openDataset, type OpenDatasetOptions } from "./formats/open.js";
export type { BatchOptions, BatchPosition, Normalization, SampleWindow } from "./loader/batch-options.js";
export { loadBatches, type Batch, type Batches } from "./loader/batches.js";
export type { Decode } from "./loader/choose-path.js";
export type { LoadCounts } from "./loader/counts.js";
export { readStations, stationsToParquet } from "./formats/stations/index.js";
export type { DateOrder } from "./formats/stations/dates.js";
export type { StationTable } from "./formats/stations/table.js";
export { loadTensor, type LoadOptions } from "./loader/load.js";
export type { GcsOptions, S3Credentials, S3Options, StoreOptions } from "./stores/options.js";
export { StoreError } from "./stores/store.js";

export { append, type AppendReport } from "./archive/append.js";
export { convert, type ConvertOptions, type ConvertReport } from "./archive/convert.js";
export type {
  ArchiveOptions,
  ChunkLengths,
  CommitOptions,
  DataSource,
  IndexRanges,
  JoinOptions,
  LayoutOptions,
  RankOptions,
} from "./archive/options.js";
export { rechunk, type RechunkOptions, type RechunkReport } from "./archive/rechunk.js";
export {
  alignChunks,
  planAlignment,
  type AlignmentOptions,
  type AlignmentPlan,
  type AlignmentReport,
  type ChunkStorage,
} from "./archive/references/align.js";
export type { FileFilters } from "./archive/references/files.js";
export { writeReferences, type ReferencesOptions, type ReferencesReport } from "./archive/references/refs.js";
export type { ReferenceOptions } from "./formats/references/reach.js";
export type { IcechunkVersion } from "./stores/icechunk/locations.js";
export type { ArrayReport, StageReport, WriteReport } from "./archive/report.js";
export { createTemplate, type TemplateOptions } from "./archive/template.js";
export { verify, type ChunkList, type VerifyOptions, type VerifyReport } from "./archive/verify.js";
export { writeRegion, type RegionReport, type WriteRegionOptions } from "./archive/write-region.js";

export type { DerivedVariable, DerivedVariables } from "./prepare/derived/definitions.js";
export type { Compute } from "./prepare/fields/pointwise.js";
export type { RemapMethod } from "./prepare/fields/remapped.js";
export type { Directions } from "./prepare/fields/winds.js";
export { derive, regridDataset, type DeriveOptions, type RegridDatasetOptions } from "./prepare/regrid-dataset.js";
export { regrid, type RegridOptions, type RegridReport } from "./prepare/regrid-files.js";
export type { RemapOptions } from "./prepare/options.js";
export type {
  PrepareConfig,
  Scaling,
  TrainingExport,
  TrainingSource,
  Transform,
  VariableNames,
  Years,
} from "./prepare/training/config.js";
export {
  prepare,
  type PreparedArray,
  type PreparedSplit,
  type PrepareOptions,
  type PrepareReport,
} from "./prepare/training/prepare.js";
export type { ArrayStatistics } from "./prepare/training/scaling.js";

export type { TransportGrid, TransportOptions, TransportWind } from "./models/transport/options.js";
export { createTransport, type Transport } from "./models/transport/transport.js";

export type { ModelConfig, QgConfig } from "./forecast/model/config.js";
export type { ForecastPlan, ModelPlan } from "./forecast/plan.js";
export type { ModelMetrics, ModelSummary } from "./forecast/model/summary.js";
export type { ColumnProcess } from "./models/atmosphere/custom-processes.js";
export {
  randomWgsl,
  type MemberRange,
  type Model,
  type ModelBatch,
  type ModelCoordinate,
  type ModelQuantity,
  type ModelStep,
  type ModelVariable,
} from "./models/model.js";

export type { CycloneOptions } from "./events/cyclones/options.js";
export { detect, type DetectOptions } from "./events/detect.js";
export type { HeatwaveOptions } from "./events/heatwaves/options.js";
export type {
  Cyclone,
  CycloneNotice,
  EventNotice,
  Events,
  Heatwave,
  HeatwaveNotice,
  TrackPoint,
} from "./events/types.js";

export type { Scores } from "./ensemble/scores.js";
export { BlowUpError, type FailedMember } from "./runs/blow-up.js";
export type { ForecastConfig } from "./forecast/config.js";
export type { ForecastHooks, ForecastRun } from "./forecast/forecast.js";
export type { FeedReport, ObservationsSummary } from "./forecast/observations.js";
export type { QuantityReport } from "./prepare/observations/analyse.js";
export type { Filling as ReportFilling, Rejection as ReportRejection } from "./prepare/observations/observation.js";
export type { LatLonGrid } from "./grids/latlon.js";
export type { Metrics } from "./forecast/metrics.js";
export type { NestNotice, NestRecord } from "./runs/findings.js";
export { score, type ScoreOptions, type ScoreReport, type ScoreRow } from "./forecast/score.js";
export type { RunSummary } from "./forecast/summary.js";
export type { Fingerprint } from "./runs/fingerprint.js";
export type { CommonMetrics, CommonSummary, RunStatus, Timings } from "./runs/summary.js";
export {
  combine,
  forecast,
  planForecast,
  type CombineOptions,
  type ForecastOptions,
  type ModelOptions,
  type ServeHooks,
  type ServeOptions,
} from "./report/forecast.js";

export { fetchSource } from "#sources/fetch";
export type { FetchSourceOptions } from "./sources/request.js";
export type { Fetched, FetchedFile } from "./sources/session.js";
