import { Application, ReflectionKind } from "typedoc";

/** TypeDoc's own rule would ask for a comment on each field of an inline type too, which its property's comment covers. */
function requirePropertyComments(app) {
  app.on(Application.EVENT_VALIDATE_PROJECT, (project) => {
    for (const property of project.getReflectionsByKind(ReflectionKind.Property)) {
      if (property.parent.kindOf(ReflectionKind.ClassOrInterface) && !property.hasComment())
        app.logger.warn(
          `${property.getFriendlyFullName()} has no comment. Give its meaning, and its units if it has any.`,
        );
    }
  });
}

export default {
  entryPoints: ["src/index.ts"],
  out: "api",
  readme: "none",
  disableSources: true,
  excludeInternal: true,
  excludeExternals: true,
  // `npm run typecheck` has done that.
  skipErrorChecking: true,
  treatWarningsAsErrors: true,
  validation: { notExported: true, invalidLink: true, notDocumented: true },
  requiredToBeDocumented: ["Class", "Interface", "TypeAlias", "Function", "Variable", "Method", "Accessor"],
  // The short forms of `observations`, which docs/fusion.md describes, and the textures of our own kernels.
  intentionallyNotExported: ["Feeds", "ObservationConfig", "Planes"],
  plugin: [requirePropertyComments],
};
