#!/bin/sh
# Usage: set_up.sh FOLDER PIP...
# Unpacks Debian's aarch64 Python and railvib's libraries into FOLDER, and writes FOLDER/python, which runs them under
# qemu. It takes the packages from this machine's own apt and pip sources, installs nothing on it, and needs no root.
set -eu

if ! command -v apt-get > /dev/null || ! qemu=$(command -v qemu-aarch64-static || command -v qemu-aarch64); then
    echo "make arm needs Debian 12 or later with qemu. As root, run: apt install qemu-user-static" >&2
    exit 1
fi

mkdir -p "$1"
folder=$(realpath "$1")
shift
rm -rf "$folder/apt" "$folder/root" "$folder/site"
mkdir -p "$folder/apt/lists/partial" "$folder/apt/archives/partial" "$folder/root"

# With an empty status file, apt takes every dependency as missing. The machine's hooks are for its own lists.
: > "$folder/apt/status"
cat > "$folder/apt/config" <<END
APT::Architecture "arm64";
#clear APT::Architectures;
APT::Architectures { "arm64"; };
APT::Sandbox::User "$(id -un)";
Dir::State "$folder/apt";
Dir::State::status "$folder/apt/status";
Dir::Cache "$folder/apt";
Debug::NoLocking "true";
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
END
apt-get -qq -c "$folder/apt/config" update
apt-get -qq -c "$folder/apt/config" install --download-only --no-install-recommends python3 libstdc++6
for package in "$folder"/apt/archives/*.deb; do
    dpkg-deb -x "$package" "$folder/root"
done
rm -rf "$folder/apt"
# After Debian 12 the loader is only in /usr/lib.
[ -e "$folder/root/lib" ] || ln -s usr/lib "$folder/root/lib"

# The Cortex-A72 is the Raspberry Pi 4's. numba would otherwise read the host's processor from /proc.
cat > "$folder/python" <<END
#!/bin/sh
export PYTHONPATH="$PWD:$folder/site" PYTHONNOUSERSITE=1 PYTHONPYCACHEPREFIX="$folder/bytecode"
export NUMBA_CPU_NAME=cortex-a72 NUMBA_CPU_FEATURES=+neon NUMBA_CACHE_DIR="$folder/kernels" OPENBLAS_NUM_THREADS=1
unset PYTHONDONTWRITEBYTECODE
exec "$qemu" -cpu cortex-a72 -L "$folder/root" "$folder/root/usr/bin/python3" "\$@"
END
chmod +x "$folder/python"

# railvib is installed for its entry points. Its code comes from the checkout, which is first on the path.
"$@" install --quiet --disable-pip-version-check --constraint constraints.txt --target "$folder/site" --no-compile \
    --python-version "$("$folder/python" -c 'import platform; print(platform.python_version())')" --only-binary=:all: \
    --platform manylinux_2_28_aarch64 --platform manylinux_2_27_aarch64 --platform manylinux2014_aarch64 \
    . hypothesis pytest pytest-timeout rainflow
