//! The Slurm scripts in docs/cluster.md, run by a stand-in for `sbatch`.

use super::Folder;

/// It runs a job at once. As on a cluster of several, `--parsable` prints a name after the id. The
/// array's task 7 fails the first time.
const SBATCH: &str = r#"
sbatch() {
    tasks=$(sed -n 's/^#SBATCH --array=1-//p' shard.sbatch | xargs seq)
    for argument; do
        case $argument in
            --parsable) echo '42;north' ;;
            --array=*) tasks=${argument#*=} ;;
            --dependency=afterany:42 | --mem=*) ;;
            --dependency=*) echo "it would never start: $argument" >&2; return ;;
        esac
    done
    [ "$argument" = shard.sbatch ] || { bash "$argument"; return; }
    for task in $tasks; do
        [ "$task" = 7 ] && mkdir failed 2>/dev/null && continue
        SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=1 bash shard.sbatch
    done
}
PATH=$(dirname "$0"):$PATH
"#;

#[test]
fn a_shard_that_failed_is_named_and_can_be_made_again() {
    let page = include_str!("../../../docs/cluster.md").split("```sh\n").skip(1);
    let blocks = Vec::from_iter(page.map(|block| block.split_once("```").unwrap().0));
    let [shard, merge, submit, again] = blocks[..] else { panic!("{blocks:?}") };
    let folder = Folder::new();
    folder.write("shard.sbatch", shard);
    folder.write("merge.sbatch", merge);
    folder.run(0, "random --rows 100 --density 0.1 --seed 1 -o a.bcm");
    folder.run(0, "random --rows 100 --density 0.1 --seed 2 -o b.bcm");
    let said = folder.shell(2, &format!("{SBATCH}{submit}"));
    assert!(said.err.contains("shard 7/64 is missing"), "{}", said.err);
    folder.shell(0, &format!("{SBATCH}{again}"));
    folder.run(0, "verify a.bcm b.bcm c.bcm");
    assert!(!folder.path("shards").exists());
}
