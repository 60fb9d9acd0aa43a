#include "library.h"

#include <stdio.h>

// These callbacks make libhdf5 work in an image's own memory, with no copy.
static void *image_malloc(size_t size, H5FD_file_image_op_t op, void *im) {
	return size == ((image *)im)->size ? ((image *)im)->bytes : NULL;
}

static void *image_memcpy(void *to, const void *from, size_t size, H5FD_file_image_op_t op, void *im) {
	return to == from ? to : NULL;
}

static void *image_realloc(void *old, size_t size, H5FD_file_image_op_t op, void *im) {
	void *bytes = realloc(old, size);
	if (bytes) *(image *)im = (image){bytes, size};
	return bytes;
}

static herr_t image_keep(void *bytes, H5FD_file_image_op_t op, void *im) { return 0; }
static void *udata_share(void *im) { return im; }
static herr_t udata_keep(void *im) { return 0; }

static hid_t image_access(image *im, size_t increment) {
	H5FD_file_image_callbacks_t callbacks = {
		image_malloc, image_memcpy, image_realloc, image_keep, udata_share, udata_keep, im,
	};
	hid_t access = H5Pcreate(H5P_FILE_ACCESS);
	H5Pset_fapl_core(access, increment, 0);
	H5Pset_fclose_degree(access, H5F_CLOSE_STRONG);
	H5Pset_file_image_callbacks(access, &callbacks);
	return access;
}

// No file can have this name. libhdf5 looks on the disk even for an image.
static const char image_name[] = "/dev/null/image";

// Objects carry no time stamps, so that equal contents give equal bytes.
static hid_t ordered_properties(hid_t class) {
	hid_t list = H5Pcreate(class);
	H5Pset_obj_track_times(list, 0);
	H5Pset_attr_creation_order(list, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
	return list;
}

static hid_t folder_properties(hid_t class) {
	hid_t list = ordered_properties(class);
	H5Pset_link_creation_order(list, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED);
	return list;
}

hid_t group_properties(void) { return folder_properties(H5P_GROUP_CREATE); }
hid_t dataset_properties(void) { return ordered_properties(H5P_DATASET_CREATE); }

hid_t link_properties(void) {
	hid_t list = H5Pcreate(H5P_LINK_CREATE);
	H5Pset_char_encoding(list, H5T_CSET_UTF8);
	return list;
}

hid_t create_image(image *im, size_t increment) {
	hid_t access = image_access(im, increment), creation = folder_properties(H5P_FILE_CREATE);
	// The 1.8 format is the oldest that checksums its object headers.
	H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
	hid_t file = H5Fcreate(image_name, H5F_ACC_TRUNC, creation, access);
	H5Pclose(creation);
	H5Pclose(access);
	return file;
}

hid_t open_image(image *im) {
	hid_t access = image_access(im, 1 << 16);
	H5Pset_file_image(access, im->bytes, im->size);
	hid_t file = H5Fopen(image_name, H5F_ACC_RDONLY, access);
	H5Pclose(access);
	return file;
}

hid_t float_type(void) { return H5Tcopy(H5T_NATIVE_DOUBLE); }
hid_t integer_type(void) { return H5Tcopy(H5T_NATIVE_INT64); }
hid_t references_type(void) { return H5Tvlen_create(H5T_STD_REF_OBJ); }

hid_t fixed_text_type(size_t size) {
	hid_t type = H5Tcopy(H5T_C_S1);
	H5Tset_size(type, size);
	return type;
}

hid_t text_type(void) {
	hid_t type = fixed_text_type(H5T_VARIABLE);
	H5Tset_cset(type, H5T_CSET_UTF8);
	return type;
}

hid_t backlink_type(void) {
	hid_t type = H5Tcreate(H5T_COMPOUND, sizeof(backlink));
	H5Tinsert(type, "dataset", HOFFSET(backlink, dataset), H5T_STD_REF_OBJ);
	H5Tinsert(type, "dimension", HOFFSET(backlink, dimension), H5T_NATIVE_INT);
	return type;
}

static herr_t count_one(hid_t object, const char *name, const H5A_info_t *info, void *count) {
	++*(int *)count;
	return 0;
}

int count_attributes(hid_t object) {
	int count = 0;
	return H5Aiterate2(object, H5_INDEX_NAME, H5_ITER_NATIVE, NULL, count_one, &count) < 0 ? -1 : count;
}

static herr_t describe(unsigned depth, const H5E_error2_t *error, void *text) {
	if (depth == 0) snprintf(((image *)text)->bytes, ((image *)text)->size, "%s", error->desc);
	return 0;
}

// last_error gives the innermost cause of the call that just failed.
void last_error(char *text, size_t size) {
	image buffer = {text, size};
	H5Ewalk2(H5E_DEFAULT, H5E_WALK_UPWARD, describe, &buffer);
}
