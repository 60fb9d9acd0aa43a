// What cgo cannot reach of libhdf5: macros and callbacks. Only calls that have
// the same signature from HDF5 1.10.2 to 1.14 are used.
#include <hdf5.h>
#include <stdlib.h>

// An image is the memory that holds a whole file. It outlives the open file.
typedef struct {
	void *bytes;
	size_t size;
} image;

// A backlink is one entry of a dimension scale's REFERENCE_LIST.
typedef struct {
	hobj_ref_t dataset;
	int dimension;
} backlink;

hid_t create_image(image *im, size_t increment);
hid_t open_image(image *im);

hid_t group_properties(void);
hid_t dataset_properties(void);
hid_t link_properties(void);

hid_t float_type(void);
hid_t integer_type(void);
hid_t text_type(void);
hid_t fixed_text_type(size_t size);
hid_t references_type(void);
hid_t backlink_type(void);

int count_attributes(hid_t object);
void last_error(char *text, size_t size);
