// TPM's Grunt tasks, for `grunt.loadNpmTasks("dtspm")`.
module.exports = (grunt) => {
  const register = (name, description, run) =>
    grunt.registerMultiTask(name, description, function () {
      const done = this.async();
      const onProgress = ({ type, message }) => type === "warning" && grunt.log.writeln(`warning ${message}`);
      const runAll = async () => {
        // Loaded only now, so that a Gruntfile's other tasks don't pay for it.
        const tpm = require("../dist/tpm.js");
        const common = { onProgress, dryRun: Boolean(grunt.option("no-write")) };
        for (const mapping of this.files) await run(tpm, mapping, { ...this.options(), ...common });
      };
      runAll().then(done, (error) => {
        grunt.log.error([error.code, error.file, error.message, error.hint].filter(Boolean).join(" "));
        done(false);
      });
    });

  register("tpm-install", "Install the types for a package.json or bower.json", async (tpm, mapping, options) => {
    // Grunt drops a name that matches nothing, which would silently mean package.json.
    const files = mapping.src?.length > 0 ? mapping.src : mapping.orig.src;
    const { typings, path, notes } = await tpm.installDefinitions({ ...options, files, out: mapping.dest });
    for (const note of notes) grunt.log.writeln(note);
    grunt.log.ok(`${typings.length} ${typings.length === 1 ? "typing" : "typings"} in ${path}/`);
  });

  register("tpm-index", "Write one file that references the given ones", async (tpm, { src = [], dest }, options) => {
    const { file, references } = await tpm.indexDefinitions({ ...options, patterns: src, out: dest });
    grunt.log.ok(`${file} references ${references.length} ${references.length === 1 ? "file" : "files"}`);
  });
};
